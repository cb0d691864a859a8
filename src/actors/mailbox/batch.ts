// What a reader hands over. The bytes are put together only if they are asked for, which the simulator never does.
import { BATCH_EVENTS } from '../pace.ts';
import * as at from './layout.ts';

/** Entries that lie back to back. The memory is borrowed: it is reused once they have been dealt with. */
export interface Batch {
  readonly bytes: Uint8Array;
  readonly count: number;
  /** Where entry `index` ends in `bytes`; the next one starts there. */
  endOf(this: Batch, index: number): number;
}

/** A batch is at most this long, unless it is one entry. */
const BATCH_BYTES = 256 * 1024;

export function startOf(batch: Batch, index: number): number {
  return index === 0 ? 0 : batch.endOf(index - 1);
}

export function entriesOf(batch: Batch, bytes = batch.bytes): Uint8Array[] {
  return Array.from({ length: batch.count }, (_, i) => bytes.subarray(startOf(batch, i), batch.endOf(i)));
}

/** One sender's entries from position `first` on. They are already back to back, up to where its ring wraps. */
export class InPlace implements Batch {
  readonly count: number;
  readonly #lane: at.Lane;
  readonly #first: number;
  #bytes: Uint8Array | undefined;

  constructor(lane: at.Lane, first: number, most: number) {
    this.#lane = lane;
    this.#first = first;
    let count = most;
    while (count > 1 && !this.#isOneStretch(count)) count >>= 1;
    this.count = count;
  }

  get bytes(): Uint8Array {
    const start = this.#lane.field(this.#first, at.START);
    this.#bytes ??= this.#lane.ring.subarray(start, start + this.endOf(this.count - 1));
    return this.#bytes;
  }

  endOf(index: number): number {
    const lane = this.#lane;
    const entry = this.#first + index;
    return lane.field(entry, at.START) + lane.field(entry, at.LENGTH) - lane.field(this.#first, at.START);
  }

  #isOneStretch(count: number): boolean {
    const end = this.endOf(count - 1);
    return end <= BATCH_BYTES && end === this.#lane.bytesBetween(this.#first, this.#first + count);
  }
}

/** Several senders' entries, copied together so that they still make one write. It serves one batch after another. */
export class Gathered implements Batch {
  count = 0;
  // For each entry: its lane, where it starts in that lane's ring, and where it ends here.
  readonly #lanes: at.Lane[] = [];
  readonly #starts = new Int32Array(BATCH_EVENTS);
  readonly #ends = new Int32Array(BATCH_EVENTS);
  #memory: Uint8Array | undefined;
  #bytes: Uint8Array | undefined;

  clear(): void {
    this.count = 0;
    this.#bytes = undefined;
  }

  /** False if the entry does not fit. */
  add(lane: at.Lane, position: number): boolean {
    const end = startOf(this, this.count) + lane.field(position, at.LENGTH);
    if (end > BATCH_BYTES) return false;
    this.#lanes[this.count] = lane;
    this.#starts[this.count] = lane.field(position, at.START);
    this.#ends[this.count++] = end;
    return true;
  }

  get bytes(): Uint8Array {
    this.#bytes ??= this.#copy();
    return this.#bytes;
  }

  endOf(index: number): number {
    return this.#ends[index]!;
  }

  /** Neighbours that are neighbours in their ring too are copied at once. */
  #copy(): Uint8Array {
    this.#memory ??= at.bytesOf(new ArrayBuffer(BATCH_BYTES), 0, BATCH_BYTES);
    for (let first = 0, next = 1; first < this.count; next++) {
      const lane = this.#lanes[first]!;
      const from = this.#starts[first]!;
      const length = startOf(this, next) - startOf(this, first);
      if (next < this.count && this.#lanes[next] === lane && this.#starts[next] === from + length) continue;
      this.#memory.set(new Uint8Array(lane.ring.buffer, lane.ring.byteOffset + from, length), startOf(this, first));
      first = next;
    }
    return this.#memory.subarray(0, startOf(this, this.count));
  }
}
