// Numbers as `String(n)` spells them, without making that string for integers and short decimals.
import type { Writer } from './writer.ts';

const ZERO = 0x30;
const BILLION = 1e9;
const MILLION = 1e6;
/** A sign, and sixteen digits or fifteen and a point. */
const WIDEST = 17;

export function writeNumber(w: Writer, value: number): void {
  if (value >= 0 && value < BILLION && (value | 0) === value) {
    w.reserve(WIDEST);
    w.pos = putInteger(w.bytes, w.pos, value | 0);
  } else {
    writeOther(w, value);
  }
}

function writeOther(w: Writer, value: number): void {
  const size = Math.abs(value);
  // No two decimals of up to fifteen digits are the same double. So if one with six places gives this double, it is,
  // less its trailing zeros, the shortest that does.
  const millionths = Math.floor(size * MILLION + 0.5);
  const short = size < BILLION && millionths / MILLION === size;
  if (!short && !Number.isSafeInteger(size)) {
    w.ascii(Number.isFinite(value) ? String(value) : 'null');
    return;
  }
  w.reserve(WIDEST);
  const { bytes } = w;
  let pos = w.pos;
  if (value < 0) bytes[pos++] = 0x2d;
  if (short) {
    const whole = size | 0;
    const fraction = (millionths - whole * MILLION) | 0;
    pos = putInteger(bytes, pos, whole);
    if (fraction !== 0) {
      bytes[pos] = 0x2e;
      pos = putDigits(bytes, pos + 1, fraction, 6);
      while (bytes[pos - 1] === ZERO) pos--;
    }
  } else {
    const billions = Math.floor(size / BILLION);
    pos = putDigits(bytes, putInteger(bytes, pos, billions | 0), (size - billions * BILLION) | 0, 9);
  }
  w.pos = pos;
}

function putInteger(bytes: Uint8Array, pos: number, value: number): number {
  let count = 1;
  for (let power = 10; power <= value; power = (power * 10) | 0) count++;
  return putDigits(bytes, pos, value, count);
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
