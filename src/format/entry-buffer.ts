import type { EntryBuffer } from '../logger/event.ts';

const FIRST_SPARE_BYTES = 16 * 1024;
const LARGEST_KEPT_SPARE_BYTES = 256 * 1024;
const NO_BYTES = Buffer.alloc(0);

/** Writes an entry into borrowed memory, and moves it to a spare buffer of its own if it outgrows that. */
export class SpillingBuffer implements EntryBuffer {
  bytes: Buffer = NO_BYTES;
  start = 0;
  pos = 0;
  end = 0;
  max = 0;
  #spare: Buffer = NO_BYTES;

  /** Starts an entry in `bytes[start, end)`. */
  aim(bytes: Buffer, start: number, end: number, max: number): void {
    this.bytes = bytes;
    this.start = start;
    this.pos = start;
    this.end = end;
    this.max = max;
  }

  /** Starts an entry in the spare buffer. */
  reset(max: number): void {
    this.aim(this.#spare, 0, this.#spare.length, max);
  }

  reserve(count: number): void {
    if (this.pos + count > this.end) this.#spill(count);
  }

  writeText(text: string): void {
    // A UTF-16 unit is at most three bytes; measuring is only worth it when that bound does not fit.
    if (this.pos + text.length * 3 > this.end) this.reserve(Buffer.byteLength(text));
    this.pos += this.bytes.write(text, this.pos);
  }

  /** The entry so far. Valid until the next one is started. */
  view(): Buffer {
    return this.bytes.subarray(this.start, this.pos);
  }

  /** Lets go of the memory that one huge entry needed. */
  shrink(): void {
    if (this.#spare.length > LARGEST_KEPT_SPARE_BYTES) this.#spare = NO_BYTES;
  }

  #spill(count: number): void {
    const length = this.pos - this.start;
    if (this.#spare.length < length + count) {
      this.#spare = Buffer.allocUnsafeSlow(Math.max(FIRST_SPARE_BYTES, 2 * length + count));
    }
    this.bytes.copy(this.#spare, 0, this.start, this.pos);
    this.reset(this.max);
    this.pos = length;
  }
}

const CUT_MARK = '...[cut]';

/** Appends `text` as a whole entry, cut at a character and marked if it is longer than `out.max`. */
export function writeBounded(out: EntryBuffer, text: string): void {
  out.writeText(text.length > out.max ? text.slice(0, out.max + 1) : text);
  if (out.pos - out.start <= out.max) return;
  const mark = text.endsWith('\n') ? `${CUT_MARK}\n` : CUT_MARK;
  out.pos = out.start + out.max - mark.length;
  while ((out.bytes[out.pos]! & 0xc0) === 0x80) out.pos--;
  out.writeText(mark);
}
