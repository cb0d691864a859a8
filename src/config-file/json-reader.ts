// JSON, read into terms. `JSON.parse` would do, but it keeps no positions and hides a repeated key.
import { show } from '../logger/error.ts';
import { Cursor } from './cursor.ts';
import { mistake, type Source, type Term } from './source.ts';

export function readJson(source: Source): Term {
  const cursor = new Cursor(source, /[ \t\n\r]+/y, hint);
  const term = readValue(cursor);
  cursor.expectEnd();
  return term;
}

function hint(rest: string): string | undefined {
  if (/^(\/[/*]|#|%)/.test(rest)) return 'JSON has no comments.';
  if (rest.startsWith('Infinity')) return 'Write it as the string "infinity".';
  if (rest.startsWith('NaN')) return 'JSON has no NaN.';
  return /^['\p{L}]/u.test(rest) ? 'In JSON, keys and words go in double quotes.' : undefined;
}

function readValue(cursor: Cursor): Term {
  return cursor.nested((): Term => {
    const place = cursor.next();
    if (cursor.take('{')) return { ...place, kind: 'map', entries: readMembers(cursor) };
    if (cursor.take('[')) return { ...place, kind: 'list', items: cursor.sequence(']', () => readValue(cursor)) };
    if (cursor.take('"')) return { ...place, kind: 'string', text: readString(cursor) };
    const word = cursor.match(/(?:true|false|null)\b/y);
    if (word) return { ...place, kind: 'atom', text: word[0] };
    const number = cursor.match(/-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y);
    if (number) return { ...place, kind: 'number', value: Number(number[0]) };
    throw cursor.unexpected('a value');
  });
}

function readMembers(cursor: Cursor): [Term, Term][] {
  const seen = new Set<string>();
  return cursor.sequence('}', (): [Term, Term] => {
    const place = cursor.next();
    cursor.expect('"', 'a key');
    const text = readString(cursor);
    if (seen.has(text)) throw mistake(place, `The key ${show(text)} is given twice.`);
    seen.add(text);
    cursor.expect(':');
    return [{ ...place, kind: 'string', text }, readValue(cursor)];
  });
}

/** From just behind the opening quote. */
function readString(cursor: Cursor): string {
  const start = cursor.at - 1;
  const { text } = cursor.source;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON forbids in a string
  while (cursor.match(/[^"\\\x00-\x1f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y));
  const stop = text[cursor.at];
  if (stop === '"') return JSON.parse(text.slice(start, ++cursor.at));
  if (stop === '\\') throw cursor.error('This is no JSON escape. Write a backslash as \\\\.');
  if (stop === '\n' || stop === undefined) throw cursor.error('This string is not closed on its line.', start);
  throw cursor.error('A control character in a string must be escaped, as in \\t.');
}
