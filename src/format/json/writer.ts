import type { EntryBuffer } from '../../logger/event.ts';
import { KeyTable } from './keys.ts';

/** Objects and arrays nest this deep at most, which common parsers still accept. */
export const MAX_DEPTH = 100;
const MAX_SKIPPED_FIELDS = 1_000_000;

const NO_BYTES = new Uint8Array(0);

/**
 * The state of one line while it is written. A `toJSON` or a getter may log, so each call in progress has its own.
 *
 * Nothing that writes looks at the size bound, except to stop soon after passing it. What is written is therefore always
 * whole JSON, and `cut.ts` shortens it afterwards.
 */
export class Writer {
  bytes: Uint8Array = NO_BYTES;
  /** The same memory as `bytes`, for storing four or eight bytes at a time. */
  view: DataView = new DataView(NO_BYTES.buffer);
  /** `reserve` may move the line, so a place that is kept across a write is kept as a distance from here. */
  start = 0;
  pos = 0;
  end = 0;
  max = 0;
  /** Writing up to here needs no `reserve`, and cannot make the line `full`. */
  clearUntil = 0;
  /** Something was left out, and the line has to say so. */
  truncated = false;
  /** The objects that are being written, outermost first. */
  readonly ancestors: unknown[] = [];
  maxDepth = MAX_DEPTH;
  readonly keys: KeyTable;
  #skipped = 0;
  #out: EntryBuffer | undefined;
  readonly #views = new WeakMap<Uint8Array, DataView>();

  constructor(reservedKeys: readonly string[]) {
    this.keys = new KeyTable(reservedKeys);
  }

  begin(out: EntryBuffer): void {
    this.#out = out;
    this.#follow(out);
    this.truncated = false;
    this.maxDepth = MAX_DEPTH;
    this.#skipped = 0;
  }

  finish(): void {
    this.#out!.pos = this.pos;
    this.keys.nextLine();
  }

  get length(): number {
    return this.pos - this.start;
  }

  /** The line has passed its bound: whatever is open should close. */
  get full(): boolean {
    return this.pos - this.start > this.max;
  }

  reserve(count: number): void {
    if (this.pos + count > this.end) this.#grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.pos++] = value;
  }

  /** Appends text that is known to be ASCII, as it is. */
  ascii(text: string): void {
    this.reserve(text.length);
    const { bytes, pos } = this;
    for (let i = 0; i < text.length; i++) bytes[pos + i] = text.charCodeAt(i);
    this.pos = pos + text.length;
  }

  /** Makes an object of the fields after `open`. Each was written with a comma before it: the first becomes the brace. */
  enclose(open: number): void {
    this.brace(open);
    this.byte(0x7d);
  }

  brace(open: number): void {
    if (this.length === open) this.byte(0x7b);
    else this.bytes[this.start + open] = 0x7b;
  }

  /** An undefined field takes time but no bytes, so the size bound alone would not end a walk over many of them. */
  skip(): void {
    if (++this.#skipped > MAX_SKIPPED_FIELDS) this.maxDepth = 0;
  }

  #grow(count: number): void {
    const out = this.#out!;
    out.pos = this.pos;
    out.reserve(count);
    this.#follow(out);
  }

  #follow(out: EntryBuffer): void {
    if (out.bytes !== this.bytes) this.#adopt(out.bytes);
    this.start = out.start;
    this.pos = out.pos;
    this.end = out.end;
    this.max = out.max;
    this.clearUntil = Math.min(out.end, out.start + out.max);
  }

  #adopt(bytes: Uint8Array): void {
    let view = this.#views.get(bytes);
    if (view === undefined) {
      view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      this.#views.set(bytes, view);
    }
    this.bytes = bytes;
    this.view = view;
  }
}

/**
 * Bytes that many lines share, kept as doubles so that one store copies eight. A NaN might not survive that, but its top
 * byte is 0x7f or 0xff, and our JSON has neither.
 */
export class Snippet {
  size = 0;
  readonly #words: number[] = [];

  /** Remembers the last `size` bytes that `w` wrote. */
  record(w: Writer, size: number): void {
    w.reserve(8);
    w.view.setFloat64(w.pos, 0, true);
    for (let i = 0; i < size; i += 8) this.#words[i >> 3] = w.view.getFloat64(w.pos - size + i, true);
    this.size = size;
  }

  write(w: Writer): void {
    const { size } = this;
    w.reserve(size + 8);
    const { view, pos } = w;
    const words = this.#words;
    for (let i = 0; i < size; i += 8) view.setFloat64(pos + i, words[i >> 3]!, true);
    w.pos = pos + size;
  }
}
