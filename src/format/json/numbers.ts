// Numbers as `String(n)` spells them, mostly without making that string.
import { findShortest, shortest } from './shortest.ts';
import type { Writer } from './writer.ts';

const ZERO = 0x30;
const BILLION = 1e9;
const MILLION = 1e6;
const POINT = 0x2e;
/** `-0.0000`, seventeen digits, and the spare byte of a store. */
const WIDEST = 25;

export function isSmall(value: number): boolean {
  const whole = value | 0;
  return whole === value && whole >= 0 && whole < BILLION;
}

export function writeNumber(w: Writer, value: number): void {
  if (!isSmall(value)) {
    writeOther(w, value);
    return;
  }
  w.reserve(WIDEST);
  w.pos = putInteger(w.view, w.pos, value | 0);
}

function writeOther(w: Writer, value: number): void {
  const size = Math.abs(value);
  // No two decimals of up to fifteen digits are the same double. So if one with six places gives this double, it is,
  // less its trailing zeros, the shortest that does.
  const millionths = Math.floor(size * MILLION + 0.5);
  const short = size < BILLION && millionths / MILLION === size;
  const long = !short && !Number.isSafeInteger(size);
  if (long && !findShortest(size)) {
    w.ascii(Number.isFinite(value) ? String(value) : 'null');
    return;
  }
  w.reserve(WIDEST);
  const { bytes, view } = w;
  let pos = w.pos;
  if (value < 0) bytes[pos++] = 0x2d;
  if (short) {
    const whole = size | 0;
    const fraction = (millionths - whole * MILLION) | 0;
    pos = putInteger(view, pos, whole);
    if (fraction !== 0) {
      bytes[pos] = POINT;
      pos = putSix(view, pos + 1, fraction);
      while (bytes[pos - 1] === ZERO) pos--;
    }
  } else if (long) {
    pos = putShortest(bytes, view, pos);
  } else {
    const billions = Math.floor(size / BILLION);
    pos = putNine(view, putInteger(view, pos, billions | 0), (size - billions * BILLION) | 0);
  }
  w.pos = pos;
}

/** What `findShortest` found for a number that is no integer. */
function putShortest(bytes: Uint8Array, view: DataView, at: number): number {
  const { high, low, whole } = shortest;
  // The digits go after the place of the point. Those that belong before it then move one to the left.
  const first = whole > 0 ? at + 1 : at + 2 - whole;
  for (let i = at; i < first; i++) bytes[i] = ZERO;
  // Eight digits are written as nine, and the last of `high` then takes the place of their leading zero.
  let end = putNine(view, first + 8, low);
  const afterHigh = bytes[first + 9]!;
  bytes[putNine(view, first, high)] = afterHigh;
  for (let i = at; i < at + whole; i++) bytes[i] = bytes[i + 1]!;
  bytes[at + Math.max(1, whole)] = POINT;
  while (bytes[end - 1] === ZERO) end--;
  return end;
}

function putNine(view: DataView, pos: number, value: number): number {
  const millions = (value / 1_000_000) | 0;
  return putSix(view, putThree(view, pos, millions), value - millions * 1_000_000);
}

/** The digits of a number under 1000 as a little-endian word. Multiplying and shifting divides exactly in that range. */
function threeDigits(value: number): number {
  const hundreds = (value * 41) >> 12;
  const rest = value - hundreds * 100;
  const tens = (rest * 103) >> 10;
  return 0x303030 | hundreds | (tens << 8) | ((rest - tens * 10) << 16);
}

/** A number under a billion, three digits to a store. */
export function putInteger(view: DataView, pos: number, value: number): number {
  if (value < 1000) return putLeading(view, pos, value);
  const thousands = (value / 1000) | 0;
  if (thousands < 1000) return putThree(view, putLeading(view, pos, thousands), value - thousands * 1000);
  const millions = (thousands / 1000) | 0;
  return putSix(view, putLeading(view, pos, millions), value - millions * 1_000_000);
}

function putLeading(view: DataView, pos: number, value: number): number {
  const zeros = value < 10 ? 2 : value < 100 ? 1 : 0;
  view.setInt32(pos, threeDigits(value) >> (8 * zeros), true);
  return pos + 3 - zeros;
}

function putThree(view: DataView, pos: number, value: number): number {
  view.setInt32(pos, threeDigits(value), true);
  return pos + 3;
}

/** Also overwrites the byte after the digits. */
export function putSix(view: DataView, pos: number, value: number): number {
  const thousands = (value / 1000) | 0;
  return putThree(view, putThree(view, pos, thousands), value - thousands * 1000);
}

/** Exactly `count` digits, with leading zeros. */
export function putDigits(bytes: Uint8Array, pos: number, value: number, count: number): number {
  let rest = value >>> 0;
  for (let at = pos + count - 1; at >= pos; at--) {
    const tens = (rest / 10) >>> 0;
    bytes[at] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return pos + count;
}
