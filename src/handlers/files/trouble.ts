import type { SinkContext } from '../sink.ts';
import { codeOf } from './paths.ts';

/** A full disk still takes what fits in the file's last block, so less than this does not show that it has room. */
const BLOCK_BYTES = 4096;

/** Reports the first failure of each spell of trouble. */
export class Trouble {
  readonly #context: SinkContext;
  readonly #what: string;
  /** Bytes that must get through before the spell is over; zero outside a spell. */
  #proof = 0;

  /** `what` completes "Cannot …". */
  constructor(context: SinkContext, what: string) {
    this.#context = context;
    this.#what = what;
  }

  failed(cause: unknown): void {
    const code = codeOf(cause);
    const isNews = this.#proof === 0;
    this.#proof = code === 'ENOSPC' || code === 'EDQUOT' ? BLOCK_BYTES : 1;
    if (isNews) this.#context.report(cannot(this.#what, cause));
  }

  succeeded(bytes = BLOCK_BYTES): void {
    if (this.#proof > 0) this.#proof = Math.max(0, this.#proof - bytes);
  }
}

/** An error that says what could not be done, and keeps the system's code. */
export function cannot(what: string, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return Object.assign(new Error(`Cannot ${what}: ${reason}`), { code: codeOf(cause) });
}
