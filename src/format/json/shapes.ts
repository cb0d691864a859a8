// What stands in JSON for the values that it has no notation for.
import types from 'node:util/types';
import { UNREADABLE } from '../../logger/event.ts';
import { isAtom, isTuple } from '../../logger/terms.ts';
import { HUGE_BIGINT, isHuge } from '../bigints.ts';

export type Fields = Record<string, unknown>;

export function read(source: object, name: string | number): unknown {
  try {
    return (source as Fields)[name];
  } catch {
    return UNREADABLE;
  }
}

/** Inside `for…in`, V8 answers this from the object's shape, where `Object.hasOwn` is a call. */
export function hasField(source: object, name: string): boolean {
  // biome-ignore lint/suspicious/noPrototypeBuiltins: see above
  return Object.prototype.hasOwnProperty.call(source, name);
}

/** Whether a line would show `name` among the fields of `source`, which may be anything that a caller gave. */
export function isField(source: object | undefined, name: string): source is object {
  try {
    // The first test is much the cheaper, and settles most cases.
    return source !== undefined && hasField(source, name) && Object.prototype.propertyIsEnumerable.call(source, name);
  } catch {
    return false;
  }
}

export function hasToJson(value: object): value is { toJSON(): unknown } {
  return typeof (value as Fields).toJSON === 'function';
}

/** `name` behind as many underscores as it takes. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let free = name.toWellFormed();
  while (isTaken(free)) free = `_${free}`;
  return free;
}

/** A bigint, symbol or function. A bigint that a parser would round is a string. */
export function primitiveFor(value: unknown): string | number {
  if (typeof value === 'bigint') {
    if (Number.isSafeInteger(Number(value))) return Number(value);
    return isHuge(value) ? HUGE_BIGINT : String(value);
  }
  if (typeof value !== 'function') return String(value);
  const name = read(value, 'name');
  return typeof name === 'string' && name !== '' ? `[function ${name}]` : '[function]';
}

/**
 * A primitive, array or record to write in the place of `value`, or `value` itself if its own fields are all there is.
 * Of a collection it takes just enough to overflow `room` bytes.
 */
export function standIn(value: object, room: number): unknown {
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return binaryStandIn(value, room);
  if (hasToJson(value)) return value.toJSON();
  if (isAtom(value)) return value.name;
  if (isTuple(value)) return value.items;
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (tag === 'Object' || tag === 'Array') return value;
  if (types.isMap(value)) return mapStandIn(value, room);
  if (types.isSet(value)) return take(value, room / 2);
  if (types.isRegExp(value)) return String(value);
  if (types.isBoxedPrimitive(value)) return value.valueOf();
  if (tag === 'Headers' || tag === 'URLSearchParams') return take(value as Iterable<unknown>, room / 2);
  return tag === 'Promise' || Object.keys(value).length === 0 ? `[${tag}]` : value;
}

function binaryStandIn(value: ArrayBufferView | ArrayBufferLike, room: number): unknown {
  if (types.isTypedArray(value) && !types.isUint8Array(value)) return take(value, room / 2);
  const size = Math.min(value.byteLength, room);
  const bytes = ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, size)
    : Buffer.from(value, 0, size);
  return bytes.toString('base64');
}

/** A record if the keys are strings, else a list of pairs: the text of other keys need not be unique. */
function mapStandIn(map: Map<unknown, unknown>, room: number): unknown {
  const pairs = take(map, room / 4) as [unknown, unknown][];
  if (!pairs.every(([key]) => typeof key === 'string')) return pairs;
  const record: Fields = Object.create(null);
  for (const [key, value] of pairs) {
    // A function under the key `toJSON` would be taken for the record's own, and called.
    record[key as string] = typeof value === 'function' ? primitiveFor(value) : (value ?? null);
  }
  return record;
}

function take(items: Iterable<unknown>, most: number): unknown[] {
  const taken: unknown[] = [];
  for (const item of items) if (taken.push(item) > most) break;
  return taken;
}
