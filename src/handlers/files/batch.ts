// Arithmetic on a batch, so that a sink can cut it into runs of whole entries without visiting each one.
import { type Batch, startOf } from '../../actors/mailbox/batch.ts';

export const NEWLINE = 0x0a;

/** The end (exclusive) of the longest run of entries that starts at `from` and takes at most `room` bytes. */
export function runWithin(batch: Batch, from: number, room: number): number {
  const limit = startOf(batch, from) + room;
  let high = batch.count - 1;
  if (batch.endOf(high) <= limit) return batch.count;
  let low = from;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (batch.endOf(middle) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether the entry is a line. Only before a line is a torn line closed: other formats get no byte added. */
export function isLine(batch: Batch, index: number): boolean {
  return batch.bytes[batch.endOf(index) - 1] === NEWLINE;
}

export function textOf(batch: Batch): string {
  const { bytes, count } = batch;
  // The end is given twice, since Bun ignores the length of a view on a buffer that can grow.
  const end = batch.endOf(count - 1);
  return Buffer.from(bytes.buffer, bytes.byteOffset, end).toString('utf8', 0, end);
}
