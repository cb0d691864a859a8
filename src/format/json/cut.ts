// Shortens a line that passed its bound. It works on the bytes, so no getter or `toJSON` runs twice, and lines that fit
// pay nothing for it.
import type { Writer } from './writer.ts';

const QUOTE = 0x22;
const STRING_END = '...[cut]"';
const MARK_BYTES = ',"truncated":true}\n'.length;
/** With less room than this, the fields after a cut one are not tried. */
const LEAST_USEFUL_ROOM = 64;

/**
 * Cuts the top-level field that starts `from` bytes into the line and has overflowed it. The field keeps half of the room,
 * so that the fields after it, a request id perhaps, survive. With too little room the line stays `full`.
 */
export function cutField(w: Writer, from: number): void {
  w.truncated = true;
  const room = w.max - MARK_BYTES - from;
  if (room >= 2 * LEAST_USEFUL_ROOM) shorten(w, from, from + Math.floor(room / 2));
}

/** Ends the line, within its bound. */
export function endLine(w: Writer): void {
  if (w.truncated || w.length + 2 > w.max) mark(w);
  w.reserve(2);
  w.view.setUint16(w.pos, 0x0a7d, true);
  w.pos += 2;
}

function mark(w: Writer): void {
  const { name } = w.keys.claim(w.keys.find('truncated'));
  const field = `"${name}":true`;
  const most = w.max - field.length - ',}\n'.length;
  if (w.length > most) shorten(w, 1, most);
  w.ascii(w.length > 1 ? `,${field}` : field);
}

/**
 * Keeps the longest start of the top-level fields after `from` that, with what closes it, ends by `most`. It may end
 * after a whole value, after an opening bracket, or between two characters of a string that is not a key.
 */
function shorten(w: Writer, from: number, most: number): void {
  const line = w.bytes.subarray(w.start, w.pos);
  let closers = '';
  let kept = from;
  let keptClosers = '';
  let keptInString = false;
  const mayEnd = (at: number, inString: boolean) => {
    if (at + closers.length + (inString ? STRING_END.length : 0) > most) return;
    kept = at;
    keptClosers = closers;
    keptInString = inString;
  };

  let i = from;
  while (i < most && i < line.length) {
    const char = String.fromCharCode(line[i++]!);
    if (char === '"') {
      const isValue = line[i - 2] === 0x3a || closers.startsWith(']');
      for (; i < most && line[i] !== QUOTE; i += characterBytes(line, i)) if (isValue) mayEnd(i, true);
      i++;
      if (isValue) mayEnd(i, false);
    } else if (char === '{' || char === '[') {
      closers = (char === '{' ? '}' : ']') + closers;
      mayEnd(i, false);
    } else if (char === '}' || char === ']') {
      closers = closers.slice(1);
      mayEnd(i, false);
    } else if (char !== ',' && char !== ':' && endsValue(line[i])) {
      mayEnd(i, false);
    }
  }
  w.pos = w.start + kept;
  w.ascii(keptInString ? STRING_END + keptClosers : keptClosers);
}

function endsValue(next: number | undefined): boolean {
  return next === undefined || next === 0x2c || next === 0x5d || next === 0x7d;
}

/** The length of the escape or UTF-8 sequence at `at`. */
function characterBytes(line: Uint8Array, at: number): number {
  const byte = line[at]!;
  if (byte === 0x5c) return line[at + 1] === 0x75 ? 6 : 2;
  return byte < 0x80 ? 1 : Math.clz32(~byte << 24);
}
