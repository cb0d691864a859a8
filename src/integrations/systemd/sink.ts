// Sends each entry to journald as one datagram, waiting while journald is behind.
import { closeSync } from 'node:fs';
import { messageText } from '../../format/text/format.ts';
import type { SinkDefinition } from '../../handlers/definition.ts';
import { codeOf } from '../../handlers/files/paths.ts';
import { cannot, Trouble } from '../../handlers/files/trouble.ts';
import type { Batch, Sink, SinkContext } from '../../handlers/sink.ts';
import type { Formatter } from '../../logger/event.ts';
import { readEntries, structuredEncoder } from '../structured-entry.ts';
import { fieldsOf, toDatagram } from './fields.ts';
import { type Libc, loadLibc } from './libc.ts';
import type { JournaldOptions } from './settings.ts';

/** A thread cannot be terminated inside a system call, so it waits in slices. */
const WAIT_SLICE_MS = 50;

class JournaldSink implements Sink<JournaldOptions> {
  readonly #libc: Libc;
  readonly #context: SinkContext;
  readonly #trouble: Trouble;
  readonly #socket: number;
  #options: JournaldOptions;

  constructor(libc: Libc, options: JournaldOptions, context: SinkContext) {
    this.#libc = libc;
    this.#context = context;
    this.#trouble = new Trouble(context, `write to the journal at ${options.socket}`);
    this.#options = options;
    this.#socket = libc.socket();
    try {
      // After a restart the first write connects, so that a journal that is away does not use up more restarts.
      if (!context.restarted) libc.connect(this.#socket, options.socket);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  write(batch: Batch): number {
    let lost = 0;
    for (const entry of readEntries(batch)) {
      try {
        this.#sendEntry(toDatagram(fieldsOf(entry, this.#options.identifier)));
        this.#context.progress();
        this.#trouble.succeeded();
      } catch (error) {
        this.#trouble.failed(error);
        lost++;
      }
    }
    return lost;
  }

  configure(options: JournaldOptions): void {
    this.#options = options;
  }

  close(): void {
    closeSync(this.#socket);
  }

  /** An entry too large for a datagram goes in a sealed memory file, as the protocol provides. */
  #sendEntry(bytes: Buffer): void {
    try {
      this.#persist(() => this.#libc.send(this.#socket, bytes));
    } catch (error) {
      if (codeOf(error) !== 'EMSGSIZE' && codeOf(error) !== 'ENOBUFS') throw error;
      const file = this.#libc.sealedFile(bytes);
      try {
        this.#persist(() => this.#libc.sendDescriptor(this.#socket, file));
      } finally {
        closeSync(file);
      }
    }
  }

  /** Sends when there is room, and connects again once if journald has made a new socket. */
  #persist(send: () => void): void {
    for (let hasReconnected = false; ; ) {
      try {
        send();
        return;
      } catch (error) {
        const code = codeOf(error);
        if (code === 'EAGAIN' || code === 'EINTR') {
          if (this.#context.mustGiveUp()) throw new Error('journald has stopped reading');
          this.#libc.awaitRoom(this.#socket, WAIT_SLICE_MS);
        } else if (!hasReconnected && ['ECONNREFUSED', 'ECONNRESET', 'ENOTCONN'].includes(code ?? '')) {
          hasReconnected = true;
          this.#libc.connect(this.#socket, this.#options.socket);
        } else throw error;
      }
    }
  }
}

/** The formatter that a handler has when none is given would repeat the time and level that the journal keeps. */
function isDefault({ recipe, config }: Formatter): boolean {
  return recipe?.name === 'textFormatter' && Object.keys(config ?? {}).length === 0;
}

function encoder(formatter: Formatter): Formatter {
  if (!isDefault(formatter)) return structuredEncoder((event) => formatter.format(event).replace(/\n$/, ''));
  return structuredEncoder(({ msg, meta }, text) => text || messageText(msg, meta));
}

/** `peerBase` is the file that the FFI is resolved from. */
export function journaldSink(peerBase: string): SinkDefinition<JournaldOptions> {
  return {
    encoder,
    open(options, context) {
      try {
        return new JournaldSink(loadLibc(peerBase), options, context);
      } catch (error) {
        throw cannot(`reach the journal at ${options.socket}`, error);
      }
    },
  };
}
