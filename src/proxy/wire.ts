// Values as a link carries them. Plain data is itself. Anything else is `{ [TAG]: [kind, …] }`, with just what a
// formatter would show of it, so that revive.ts can make a stand-in that prints the same.
import { types } from 'node:util';
import { UNREADABLE } from '../logger/event.ts';
import { isAtom, isError, isTuple } from '../logger/terms.ts';

export const TAG = '\0';

/** A little deeper than any formatter prints. */
const DEEPEST = 104;

/** What an error shows beside its enumerable fields. */
const ERROR_PARTS = ['name', 'message', 'stack', 'cause', 'errors', 'error', 'suppressed'];

/** Thrown when the values cannot fit in the frame, so that a huge one costs bounded time. */
export const OVERSIZED = Symbol('oversized');

type Fields = Record<string, unknown>;

export class Wire {
  /** Whether anything was tagged. If not, the reader need not walk the result. */
  isTagged = false;
  /** Bytes, counted low. */
  #room: number;
  readonly #ancestors: object[] = [];

  constructor(room: number) {
    this.#room = room;
  }

  value(value: unknown): unknown {
    this.#spend(typeof value === 'string' ? value.length + 1 : 1);
    switch (typeof value) {
      case 'string':
        return value.toWellFormed();
      case 'number':
        return Object.is(value, -0) ? this.#tag('-0') : value;
      case 'object':
        return value === null ? null : this.#object(value);
      case 'bigint':
        return this.#tag('bigint', value < 0n, this.value((value < 0n ? -value : value).toString(16)));
      case 'symbol':
        return this.#tag('symbol', this.value(value.description));
      case 'function':
        return this.#tag('function', this.value(String(read(value, 'name'))));
      default:
        return value;
    }
  }

  #spend(bytes: number): void {
    this.#room -= bytes;
    if (this.#room < 0) throw OVERSIZED;
  }

  #tag(...parts: unknown[]): Fields {
    this.isTagged = true;
    return { [TAG]: parts };
  }

  #object(value: object): unknown {
    const ancestors = this.#ancestors;
    const depth = ancestors.length;
    if (depth > 0 && ancestors.includes(value)) return this.#tag('ancestor', ancestors.indexOf(value));
    if (depth >= DEEPEST) return '...[cut]';
    ancestors.push(value);
    try {
      if (Array.isArray(value)) return this.#items(value);
      return (
        (Object.getPrototypeOf(value) === Object.prototype && this.#record(value as Fields)) || this.#special(value)
      );
    } catch (error) {
      if (error === OVERSIZED) throw error;
      return this.#tag('unreadable');
    } finally {
      while (ancestors.length > depth) ancestors.pop();
    }
  }

  #items(items: readonly unknown[]): unknown[] {
    const copy: unknown[] = [];
    for (let index = 0; index < items.length; index++) copy.push(this.value(read(items, index)));
    return copy;
  }

  /** Undefined for an object that needs more than its fields, or with a key that msgpackr would change or trip over. */
  #record(source: Fields): Fields | undefined {
    if ('toJSON' in source || TAG in source) return undefined;
    const copy: Fields = {};
    for (const key of Object.keys(source)) {
      if (key === '__proto__' || key === 'constructor' || key === 'hasOwnProperty' || !key.isWellFormed())
        return undefined;
      this.#spend(key.length);
      copy[key] = this.value(read(source, key));
    }
    return copy;
  }

  #pairs(source: object, keys: readonly string[]): unknown[] {
    return keys.flatMap((key) => [this.value(key), this.value(read(source, key))]);
  }

  #members(members: Iterable<unknown>): unknown[] {
    const copy: unknown[] = [];
    for (const member of members) copy.push(this.value(member));
    return copy;
  }

  #special(value: object): unknown {
    if (isAtom(value)) return this.#tag('atom', this.value(value.name));
    if (isTuple(value)) return this.#tag('tuple', this.#items(value.items));
    if (types.isDate(value)) return this.#tag('date', value.getTime());
    if (types.isRegExp(value)) return this.#tag('regexp', this.value(value.source), value.flags);
    if (types.isBoxedPrimitive(value)) return this.#tag('boxed', this.value(value.valueOf()));
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
      this.#spend(value.byteLength);
      const bytes = ArrayBuffer.isView(value)
        ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
        : Buffer.from(value);
      return this.#tag('binary', tag, bytes);
    }
    if (tag === 'Headers' || tag === 'URLSearchParams')
      return this.#tag(tag, this.#members(value as Iterable<unknown>));

    const prototype: object | null = Object.getPrototypeOf(value);
    const name = this.value(prototype && String(prototype.constructor?.name ?? ''));
    if (types.isSet(value)) return this.#tag('set', name, this.#members(value));
    if (types.isMap(value)) return this.#tag('map', name, this.#members(value.keys()), this.#members(value.values()));
    const keys = Object.keys(value);
    const json = this.#jsonOf(value);
    if (isError(value)) {
      const hidden = ERROR_PARTS.filter((key) => key in value && !keys.includes(key));
      return this.#tag('error', name, this.#pairs(value, keys), json, this.#pairs(value, hidden));
    }
    // A class with `toJSON` has said what it wants shown, and often what it wants hidden.
    const shown = json === null || name === 'Object' || name === null ? keys : [];
    const text = keys.length === 0 && typeof value.toString === 'function' ? this.value(String(value)) : null;
    return this.#tag('instance', name, this.#pairs(value, shown), json, this.value(tag), text);
  }

  /** Null without a `toJSON`; else a list of its result, which is empty if it threw. */
  #jsonOf(value: object): unknown[] | null {
    const { toJSON } = value as Fields;
    if (typeof toJSON !== 'function') return null;
    let json: unknown;
    try {
      json = toJSON.call(value);
    } catch {
      return [];
    }
    return json === value ? null : [this.value(json)];
  }
}

function read(source: object, key: string | number): unknown {
  try {
    return (source as Fields)[key];
  } catch {
    return UNREADABLE;
  }
}
