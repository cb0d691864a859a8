// How much of a binary is shown, and whether as text.
import { countCodePoints, printableStart, quote, takeCodePoints } from './chars.ts';

/** One level of depth shows one byte as a number, or four as text. */
const CHARS_PER_LEVEL = 4;

export interface BinaryText {
  text: string;
  whole: boolean;
}

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** The first `count` characters: UTF-8 if they are valid as that, otherwise Latin-1. */
export function decodeStart(bytes: Uint8Array, count: number): { text: string; utf8: boolean } {
  const start = asBuffer(bytes.subarray(0, count * 4));
  const text = takeCodePoints(start.toString(), count);
  const again = Buffer.from(text);
  const utf8 = again.equals(start.subarray(0, again.length));
  return { text: utf8 ? text : start.toString('latin1', 0, count), utf8 };
}

/** `<<"text">>`, or nothing if too little of the binary is printable. */
export function binaryAsText(bytes: Uint8Array, depth: number, room: number): BinaryText | undefined {
  const levels = depth - 1;
  const wanted = Math.min(CHARS_PER_LEVEL * levels, bytes.length, Math.max(0, room - '<<"">>'.length));
  if (wanted === 0) return undefined;
  const { text, utf8 } = decodeStart(bytes, wanted);
  const shown = printableStart(text);
  const count = countCodePoints(shown);
  const used = utf8 ? Buffer.byteLength(shown) : count;
  const whole = used === bytes.length;
  // A printable start will do if it is as long as the numbers would have been, or is short Latin-1 cut by the room.
  const shortLatin1 = !utf8 && count === wanted && count <= 20;
  if (!whole && count < levels && !shortLatin1) return undefined;
  return { text: `<<${quote(shown, '"')}${used === count ? '' : '/utf8'}${whole ? '' : '...'}>>`, whole };
}

/** `<<1,2,3>>` */
export function binaryAsNumbers(bytes: Uint8Array, depth: number, room: number): BinaryText {
  const cells: (number | string)[] = [];
  let left = room - '<<>>'.length;
  while (cells.length < bytes.length && cells.length < depth - 1 && left > 0) {
    const byte = bytes[cells.length]!;
    cells.push(byte);
    left -= byte < 10 ? 2 : byte < 100 ? 3 : 4;
  }
  const whole = cells.length === bytes.length;
  if (!whole) cells.push('...');
  return { text: `<<${cells.join(',')}>>`, whole };
}
