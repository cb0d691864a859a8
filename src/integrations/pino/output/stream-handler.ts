// A user's stream as an inline handler: it gets each line during the log call, as from pino, and has a ledger.
import { writeBounded } from '../../../format/entry-buffer.ts';
import { defineHandler } from '../../../handlers/define-handler.ts';
import { Trouble } from '../../../handlers/files/trouble.ts';
import type { HandlerModule } from '../../../logger/config/types.ts';
import { type Formatter, toEvent } from '../../../logger/event.ts';
import type { Logger } from '../../../logger/logger.ts';
import { current, levelNumberOf, NEEDS_METADATA, type StreamMetadata } from '../current-call.ts';
import type { DestinationStream } from '../types.ts';
import { isClosed, loggerFor } from './logger.ts';

type Stream = DestinationStream & { [NEEDS_METADATA]?: boolean };

const SLOTS = 256;

export function streamHandler(stream: Stream): HandlerModule {
  // A line that is logged from inside `write` waits its turn, so an entry's last byte says which metadata is its own.
  const slots: (StreamMetadata | undefined)[] = [];
  let next = 0;

  const encoder = (formatter: Formatter): Formatter => ({
    format: (event) => formatter.format(event),
    encode(parts, out) {
      const slot = next;
      next = (next + 1) % SLOTS;
      if (stream[NEEDS_METADATA] === true)
        slots[slot] = { ...current.call?.metadata?.(), lastLevel: levelNumberOf(parts) };
      if (formatter.encode) formatter.encode(parts, out);
      else writeBounded(out, formatter.format(toEvent(parts)));
      out.reserve(1);
      out.bytes[out.pos++] = slot;
    },
  });

  return defineHandler({
    name: 'pino stream',
    sinkName: 'stream',
    settings: { schema: {}, writeOnce: [], complete: (given) => given },
    defaults: () => ({ inline: true, filesyncRepeatInterval: 'noRepeat' }),
    buffers: false,
    encoder,
    open(_, context) {
      const trouble = new Trouble(context, 'write to the stream');
      return {
        write(batch) {
          const { bytes, count } = batch;
          const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
          let lost = 0;
          for (let index = 0, start = 0; index < count; start = batch.endOf(index++)) {
            const end = batch.endOf(index) - 1;
            const metadata = slots[text[end]!];
            slots[text[end]!] = undefined;
            try {
              if (metadata !== undefined) Object.assign(stream, metadata);
              stream.write(text.toString('utf8', start, end));
              trouble.succeeded(end - start);
            } catch (error) {
              trouble.failed(error);
              lost++;
            }
          }
          return lost;
        },
      };
    },
  });
}

const loggers = new WeakMap<object, Logger>();

/** One for each stream, however many pino loggers write to it. */
export function loggerOfStream(stream: Stream): Logger {
  let logger = loggers.get(stream);
  if (logger === undefined || isClosed(logger)) {
    logger = loggerFor({ out: { module: streamHandler(stream) } }, false);
    loggers.set(stream, logger);
  }
  return logger;
}
