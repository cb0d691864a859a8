// Counting, cutting and escaping text the way Erlang does.

/** How many more characters one entry may produce. Whatever walks a user's value charges it, and stops at zero. */
export interface Budget {
  left: number;
}

/** The bound on a text that has no handler's `maxEventBytes` to go by. */
export const DEFAULT_MAX_CHARS = 1024 * 1024;

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: control characters are this file's subject
const BEYOND_LATIN1 = /[^\x00-\xff]/;
const UNPRINTABLE = /[\x00-\x07\x0e-\x1a\x1c-\x1f\x7f-\x9f\ufffe\uffff]/;
/** Controls other than tab and line feed, Unicode's line separators, and the marks that reorder a line on screen. */
const HARMFUL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const NOT_PLAIN = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]/;
const QUOTED = { '"': /["\\\x00-\x1f\x7f-\x9f]/g, "'": /['\\\x00-\x1f\x7f-\x9f]/g };
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: see above

const ESCAPE_LETTERS: Record<number, string> = {
  8: 'b',
  9: 't',
  10: 'n',
  11: 'v',
  12: 'f',
  13: 'r',
  27: 'e',
  127: 'd',
};

let graphemePattern: RegExp | undefined;

/** `Intl.Segmenter` takes quadratic time on Node 20. The bound on a cluster keeps the matcher's stack small. */
function graphemes(): RegExp {
  const mark = '[\\p{M}\\p{Emoji_Modifier}\\u200c\\u200d\\u{e0020}-\\u{e007f}]';
  const joined = `\\p{ExtPict}(?:${mark}{0,8}\\u200d\\p{ExtPict}){1,16}`;
  graphemePattern ??= new RegExp(`\\r\\n|\\p{Cc}|(?:\\p{RI}{2}|${joined}|[^])${mark}{0,256}`, 'uy');
  graphemePattern.lastIndex = 0;
  return graphemePattern;
}

/** The length that Erlang pads and breaks lines by: characters for Latin-1 text, grapheme clusters for any other. */
export function widthOf(text: string): number {
  if (!BEYOND_LATIN1.test(text)) return text.length;
  let count = 0;
  for (const pattern = graphemes(); pattern.test(text); ) count++;
  return count;
}

export function takeGraphemes(text: string, count: number): string {
  if (count >= text.length) return text;
  const pattern = graphemes();
  for (let i = 0; i < count; i++) if (!pattern.test(text)) return text;
  return text.slice(0, pattern.lastIndex);
}

export function takeCodePoints(text: string, count: number): string {
  let end = 0;
  for (let i = 0; i < count && end < text.length; i++) end += text.codePointAt(end)! > 0xffff ? 2 : 1;
  return text.slice(0, end);
}

export function countCodePoints(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; count++) at += text.codePointAt(at)! > 0xffff ? 2 : 1;
  return count;
}

/** `text`, or its first `max` units and three dots. Never splits a surrogate pair. */
export function clip(text: string, max: number): string {
  if (text.length <= max) return text;
  const end = Math.max(0, max);
  return `${text.slice(0, end > 0 && text.codePointAt(end - 1)! > 0xffff ? end + 1 : end)}...`;
}

/** Whether Erlang, with `+pc unicode`, takes these characters for text. */
export function isPrintable(text: string): boolean {
  return text !== '' && !UNPRINTABLE.test(text);
}

export function printableStart(text: string): string {
  const end = text.search(UNPRINTABLE);
  return end < 0 ? text : text.slice(0, end);
}

/** True if no setting would escape, fold or quote any character of `text`. */
export function isPlain(text: string): boolean {
  return !NOT_PLAIN.test(text);
}

function escapeChar(char: string): string {
  const code = char.codePointAt(0)!;
  if (code > 0xff) return `\\x{${code.toString(16).toUpperCase()}}`;
  if (code >= 0x20 && code < 0x7f) return `\\${char}`;
  return `\\${ESCAPE_LETTERS[code] ?? code.toString(8).padStart(3, '0')}`;
}

/** A string or atom literal. */
export function quote(text: string, mark: '"' | "'"): string {
  return mark + text.replace(QUOTED[mark], escapeChar) + mark;
}

export function escapeBeyondLatin1(text: string): string {
  return text.replace(/[\u0100-\u{10ffff}]/gu, escapeChar);
}

/** Escapes what could drive a terminal or end a line, but keeps line feeds. */
export function escapeWithinLines(text: string): string {
  return text.replace(HARMFUL, escapeChar);
}

/** The same, line feeds included. */
export function escapeControls(text: string): string {
  return isPlain(text) ? text : escapeWithinLines(text).replaceAll('\n', '\\n');
}

/** OTP's `single_line`: trims the text, and turns each line break and the indentation after it into `, `. */
export function foldLines(text: string): string {
  const isBlank = (at: number) => text[at] === ' ' || text[at] === '\n' || text[at] === '\r';
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  const trimmed = text.slice(start, end);
  return trimmed.includes('\n') ? trimmed.replace(/,?\r?\n */g, ', ') : trimmed;
}

/** A finished entry as `format()` returns it: well formed, and cut and marked as a handler would if it is too long. */
export function boundEntry(text: string): string {
  if (text.length <= DEFAULT_MAX_CHARS) return text.toWellFormed();
  const mark = text.endsWith('\n') ? '[cut]\n' : '[cut]';
  return clip(text, DEFAULT_MAX_CHARS - mark.length - '...'.length - 1).toWellFormed() + mark;
}
