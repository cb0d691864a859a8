// Writes to an output that has a reader on its other side, and so may be busy or gone.

import { startOf } from '../../actors/mailbox/batch.ts';
import { type Output, sendSome } from '../descriptors.ts';
import { isLine, NEWLINE, runWithin } from '../files/batch.ts';
import { Trouble } from '../files/trouble.ts';
import type { Batch, Sink, SinkContext } from '../sink.ts';

export class StreamSink implements Sink {
  readonly #output: Output;
  readonly #context: SinkContext;
  readonly #trouble: Trouble;
  /** The reader has been given only the start of an entry. */
  #torn = false;

  constructor(output: Output, name: string, context: SinkContext) {
    this.#output = output;
    this.#context = context;
    this.#trouble = new Trouble(context, `write to ${name}`);
  }

  write(batch: Batch): number {
    let at = 0;
    try {
      if (this.#torn && isLine(batch, 0)) this.#send(Uint8Array.of(NEWLINE), 0, 1);
      this.#torn = false;
      for (let next = 0; next < batch.count; ) {
        next = Math.max(next + 1, runWithin(batch, next, this.#output.atomicBytes));
        const end = batch.endOf(next - 1);
        while (at < end) at += this.#send(batch.bytes, at, end);
      }
    } catch (error) {
      const reached = runWithin(batch, 0, at);
      this.#torn ||= at > startOf(batch, reached);
      this.#trouble.failed(error);
      return batch.count - reached;
    }
    this.#trouble.succeeded(at);
    return 0;
  }

  close(): void {
    this.#output.close();
  }

  #send(bytes: Uint8Array, start: number, end: number): number {
    const taken = sendSome(this.#output, bytes, start, end, () => this.#context.mustGiveUp());
    this.#context.progress();
    return taken;
  }
}
