// stdHandler's output where there is nothing but a console.
import { entriesOf } from '../../actors/mailbox/batch.ts';
import { asHandlerCode } from '../../logger/handler-code.ts';
import type { Sink } from '../sink.ts';

/** By severity. A browser hides `console.debug` until it is asked for, though the level has been set. */
const METHODS = ['error', 'error', 'error', 'error', 'warn', 'log', 'info', 'log'] as const;

/** Takes entries as `kmsgFormatter` makes them, so that each carries its level. */
export function consoleSink(): Sink {
  return {
    write(batch) {
      for (const entry of entriesOf(batch)) {
        const text = Buffer.from(entry).toString();
        const method = METHODS[Number(text[1])] ?? 'log';
        asHandlerCode(() => console[method](text.replace(/(?<=^|[\n\0])<\d>|\n$/g, '')));
      }
    },
  };
}
