// Turns an event into an entry's bytes, whatever the formatter does.
import { SpillingBuffer, writeBounded } from '../format/entry-buffer.ts';
import { textFormatter } from '../format/text/formatter.ts';
import { timestamp } from '../logger/clock.ts';
import {
  type EntryBuffer,
  type EventParts,
  type Formatter,
  type Message,
  NO_METADATA,
  toEvent,
} from '../logger/event.ts';
import { atom, tuple } from '../logger/terms.ts';
import type { ActorHandlerConfig, SinkDefinition } from './definition.ts';

export class EntryWriter {
  /** The most bytes that an entry may have. */
  readonly max: number;
  readonly #formatter: Formatter;
  readonly #wrap: (formatter: Formatter) => Formatter;
  readonly #crashed: (error: unknown) => void;

  constructor(
    { encoder }: Pick<SinkDefinition<unknown>, 'encoder'>,
    formatter: Formatter,
    config: ActorHandlerConfig,
    crashed: (error: unknown) => void,
  ) {
    this.max = Math.min(config.maxEventBytes, config.mailboxBytes);
    this.#wrap = (inner) => encoder?.(inner, config) ?? inner;
    this.#formatter = this.#wrap(formatter);
    this.#crashed = crashed;
  }

  write(parts: EventParts, out: EntryBuffer): void {
    try {
      writeWith(this.#formatter, parts, out);
    } catch (error) {
      out.pos = out.start;
      const msg: Message = { kind: 'format', format: 'FORMATTER CRASH: ~tp', args: [asTerm(parts.msg)] };
      writeWith(this.#wrap(textFormatter()), { ...parts, msg }, out);
      this.#crashed(error);
    }
  }

  /** The entry in memory of its own. */
  entryOf(parts: EventParts): Buffer {
    const out = new SpillingBuffer();
    out.reset(this.max);
    this.write(parts, out);
    return Buffer.from(out.view());
  }

  /** As in OTP, a handler's notice passes its formatter but no filter, and has no metadata but its time. */
  notice(text: string): Buffer {
    const msg: Message = { kind: 'string', text };
    return this.entryOf({
      level: 'notice',
      msg,
      time: timestamp(),
      pid: process.pid,
      bound: NO_METADATA,
      own: undefined,
    });
  }
}

function writeWith(formatter: Formatter, parts: EventParts, out: EntryBuffer): void {
  if (formatter.encode !== undefined) {
    formatter.encode(parts, out);
    return;
  }
  const text: unknown = formatter.format(toEvent(parts));
  if (text instanceof Promise) text.catch(() => {});
  writeBounded(out, typeof text === 'string' ? text : 'FORMATTER ERROR: bad return value\n');
}

/** The message as OTP holds it. */
function asTerm(msg: Message): unknown {
  if (msg.kind === 'format') return tuple(msg.format, msg.args);
  return tuple(atom(msg.kind), msg.kind === 'string' ? msg.text : msg.report);
}
