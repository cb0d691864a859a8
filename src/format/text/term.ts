// Reads a JavaScript value as a term, one level at a time, so that a printer pays only for what it shows.
// Nothing here throws, whatever the value does.
import { UNREADABLE } from '../../logger/event.ts';
import { atom, isAtom, isError, isTuple } from '../../logger/terms.ts';
import { HUGE_BIGINT, isHuge } from '../bigints.ts';
import { clip, escapeControls } from './chars.ts';
import { className, type ErrorFacts, errorFacts, readField } from './errors.ts';

/** Collections below this many levels are left out. */
export const MAX_NESTING = 100;
/** Entries of one map, object or set beyond this many are left out. */
export const MAX_ENTRIES = 100_000;
const MAX_OPAQUE_CHARS = 10_000;

export type Term =
  | { kind: 'number'; value: number | bigint }
  | { kind: 'atom'; name: string }
  | { kind: 'string'; text: string }
  | { kind: 'binary'; bytes: Uint8Array }
  /** A value known by its type and a text, such as a date; with no type, a placeholder. Both are already escaped. */
  | { kind: 'opaque'; type: string; text: string }
  | Collection;

export interface Collection {
  kind: 'list' | 'tuple' | 'map' | 'error';
  /** The class, escaped; empty for an array, a tuple or a plain object. */
  type: string;
  /** How many items there are. Only the first `readable` can be asked for. */
  size: number;
  readable: number;
  /** A map's keys. An object's are strings, and stand for atoms. */
  keys: unknown[] | undefined;
  /** The items, or the object that has `keys` as its properties. */
  items: object;
  /** Whether `keys` are property names of `items`. */
  named: boolean;
  facts: ErrorFacts | undefined;
  source: object;
  parent: Collection | undefined;
  nesting: number;
}

const opaque = (type: string, text: string): Term => ({
  kind: 'opaque',
  type,
  text: escapeControls(clip(text, MAX_OPAQUE_CHARS)),
});

export function readTerm(value: unknown, parent?: Collection): Term {
  try {
    switch (typeof value) {
      case 'string':
        return { kind: 'string', text: value };
      case 'number':
        return { kind: 'number', value };
      case 'bigint':
        return isHuge(value) ? opaque('', HUGE_BIGINT) : { kind: 'number', value };
      case 'symbol':
        return opaque('Symbol', value.description ?? '');
      case 'function':
        return opaque('Fun', String(value.name) || 'anonymous');
      default:
        return typeof value === 'object' && value !== null
          ? readObject(value, parent)
          : { kind: 'atom', name: String(value) };
    }
  } catch {
    return opaque('', UNREADABLE);
  }
}

export function valueAt(term: Collection, index: number): unknown {
  return readField(term.items, term.named ? (term.keys![index] as string) : index);
}

export function keyAt(term: Collection, index: number): unknown {
  return term.named ? atom(term.keys![index] as string) : term.keys![index];
}

export function listOf(items: ArrayLike<unknown>): Collection {
  return collection('list', '', items, items.length, items, undefined);
}

function collection(
  kind: Collection['kind'],
  type: string,
  items: object,
  size: number,
  source: object,
  parent: Collection | undefined,
): Collection {
  const nesting = parent === undefined ? 0 : parent.nesting + 1;
  const readable = nesting < MAX_NESTING ? size : 0;
  return {
    kind,
    type,
    size,
    readable,
    keys: undefined,
    items,
    named: false,
    facts: undefined,
    source,
    parent,
    nesting,
  };
}

function capped(term: Collection): Collection {
  term.readable = Math.min(term.readable, MAX_ENTRIES);
  return term;
}

/** One more than `MAX_ENTRIES` at most, which is enough to know that some are left out. */
function firstEntries<T>(entries: Iterable<T>): T[] {
  const taken: T[] = [];
  for (const entry of entries) if (taken.push(entry) > MAX_ENTRIES) break;
  return taken;
}

function readFields(type: string, fields: object, source: object, parent: Collection | undefined): Collection {
  const keys = Object.keys(fields);
  const term = capped(collection('map', type, fields, keys.length, source, parent));
  keys.length = term.readable;
  term.keys = keys;
  term.named = true;
  return term;
}

function readPairs(
  kind: 'map' | 'error',
  type: string,
  pairs: readonly (readonly [unknown, unknown])[],
  source: object,
  parent: Collection | undefined,
): Collection {
  const values = pairs.map((pair) => pair[1]);
  const term = capped(collection(kind, type, values, pairs.length, source, parent));
  term.keys = pairs.slice(0, term.readable).map((pair) => pair[0]);
  return term;
}

function readObject(value: object, parent: Collection | undefined): Term {
  for (let outer = parent; outer !== undefined; outer = outer.parent) {
    if (outer.source === value) return opaque('', '[circular]');
  }
  if (Array.isArray(value)) return collection('list', '', value, Number(value.length), value, parent);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return readFields('', value, value, parent);
  if (isAtom(value)) return { kind: 'atom', name: String(value.name) };
  if (isTuple(value)) return collection('tuple', '', value.items, Number(value.items.length), value, parent);
  if (!isError(value)) return readInstance(value, parent);
  const facts = errorFacts(value, MAX_ENTRIES);
  return { ...readPairs('error', '', facts.fields, value, parent), facts };
}

/** Built-in classes are told by their tag, which holds across realms. */
function readInstance(value: object, parent: Collection | undefined): Term {
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  const name = escapeControls(className(value));
  const type = name === 'Object' ? '' : name;
  if (ArrayBuffer.isView(value)) {
    if (tag === 'Uint8Array' || tag === 'DataView') {
      return { kind: 'binary', bytes: new Uint8Array(value.buffer, value.byteOffset, value.byteLength) };
    }
    return collection('list', type, value, (value as Int32Array).length, value, parent);
  }
  switch (tag) {
    case 'ArrayBuffer':
    case 'SharedArrayBuffer':
      return { kind: 'binary', bytes: new Uint8Array(value as ArrayBuffer, 0, (value as ArrayBuffer).byteLength) };
    case 'Map':
    case 'Headers':
      return readPairs('map', type, firstEntries(value as Map<unknown, unknown>), value, parent);
    case 'Set': {
      const members = firstEntries(value as Set<unknown>);
      return capped(collection('list', type, members, members.length, value, parent));
    }
    case 'Date':
      return opaque('Date', (value as Date).toJSON() ?? 'invalid');
    case 'String':
    case 'Number':
    case 'Boolean':
    case 'RegExp':
      return opaque(tag, String(value));
    case 'BigInt':
      return opaque(tag, isHuge(value.valueOf() as bigint) ? HUGE_BIGINT : String(value));
  }
  // A class with `toJSON` has said what it wants shown, and often what it wants hidden.
  const { toJSON, toString: describe } = value as { toJSON?: unknown; toString?: unknown };
  const shown: unknown = type !== '' && typeof toJSON === 'function' ? toJSON.call(value) : value;
  if (typeof shown !== 'object' || shown === null) return opaque(type, String(shown));
  if (Array.isArray(shown)) return collection('list', type, shown, Number(shown.length), value, parent);
  const fields = readFields(type, shown, value, parent);
  const text = fields.size === 0 && typeof describe === 'function' ? String(value) : '[object ';
  return text.startsWith('[object ') ? fields : opaque(type, text);
}
