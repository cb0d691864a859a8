// Makes stand-ins for the values that wire.ts has tagged. It throws on what that cannot have written.
import { Atom, Tuple } from '../logger/terms.ts';
import { TAG } from './wire.ts';

type Fields = Record<string, unknown>;

const TYPED_ARRAYS = [
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

const MOST_CLASSES = 1000;
const prototypes = new Map<string, object>();

/** The prototype of a class that has only its name and its base in common with the sender's. */
function prototypeNamed(name: unknown, base: { name: string; prototype: object }): object | null {
  if (name === null) return null;
  if (name === base.name) return base.prototype;
  const key = `${base.name} ${name}`;
  if (!prototypes.has(key)) {
    if (prototypes.size >= MOST_CLASSES) prototypes.clear();
    prototypes.set(key, Object.create(base.prototype, { constructor: { value: functionNamed(name) } }));
  }
  return prototypes.get(key)!;
}

function functionNamed(name: unknown, body: () => unknown = () => undefined): () => unknown {
  return Object.defineProperty(body, 'name', { value: String(name) });
}

function define(target: object, key: PropertyKey, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

function listed(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new TypeError('a list was expected');
}

export function revive(wire: unknown, ancestors: object[] = []): unknown {
  if (typeof wire !== 'object' || wire === null) return wire;
  const inner = (item: unknown) => revive(item, ancestors);
  /** A container exists before its contents, which may refer to it. */
  function filled<T extends object>(target: T, fill: (target: T) => void): T {
    ancestors.push(target);
    fill(target);
    ancestors.pop();
    return target;
  }
  function assign(target: object, pairs: unknown, enumerable: boolean): void {
    const flat = listed(pairs);
    for (let i = 0; i < flat.length; i += 2) define(target, String(flat[i]), inner(flat[i + 1]), enumerable);
  }
  function assignJson(target: object, json: unknown): void {
    if (json === null) return;
    const results = listed(json).map(inner);
    const toJSON = () => {
      if (results.length === 0) throw new Error('toJSON failed where the event was logged');
      return results[0];
    };
    const own = Object.hasOwn(target, 'toJSON') ? ((target as Fields).toJSON as () => unknown) : undefined;
    define(target, 'toJSON', functionNamed(own?.name ?? 'toJSON', toJSON), own !== undefined);
  }
  const pushAll = (items: unknown) => (list: unknown[]) => {
    for (const item of listed(items)) list.push(inner(item));
  };

  if (Array.isArray(wire)) return filled<unknown[]>([], pushAll(wire));
  if (!(TAG in wire)) return filled({}, (record) => assign(record, Object.entries(wire).flat(), true));
  const [kind, a, b, c, d, e] = listed(wire[TAG]);
  switch (kind) {
    case 'ancestor':
      return ancestors[Number(a)];
    case 'tuple':
      return filled(new Tuple([]), ({ items }) => pushAll(a)(items as unknown[]));
    case 'Headers':
    case 'URLSearchParams':
      return new globalThis[kind](listed(a) as [string, string][]);
    case 'set':
      return filled(Object.setPrototypeOf(new Set(), prototypeNamed(a, Set)), (set) => {
        for (const member of listed(b)) set.add(inner(member));
      });
    case 'map':
      return filled(Object.setPrototypeOf(new Map(), prototypeNamed(a, Map)), (map) => {
        for (const [index, key] of listed(b).entries()) map.set(inner(key), inner(listed(c)[index]));
      });
    case 'error':
      return filled(Object.create(prototypeNamed(a, Error)), (error) => {
        assign(error, b, true);
        assignJson(error, c);
        assign(error, d, false);
      });
    case 'instance':
      return filled(Object.create(prototypeNamed(a, Object)), (instance) => {
        assign(instance, b, true);
        assignJson(instance, c);
        if (d !== 'Object') define(instance, Symbol.toStringTag, String(d), false);
        if (e !== null) define(instance, 'toString', () => String(e), false);
      });
    default:
      return leaf(kind, a, b, inner);
  }
}

function leaf(kind: unknown, a: unknown, b: unknown, inner: (item: unknown) => unknown): unknown {
  switch (kind) {
    case '-0':
      return -0;
    case 'bigint':
      return (a ? -1n : 1n) * BigInt(`0x${b}`);
    case 'symbol':
      return Symbol(a as string | undefined);
    case 'function':
      return functionNamed(a);
    case 'atom':
      return new Atom(String(a));
    case 'date':
      return new Date(Number(a));
    case 'regexp':
      return new RegExp(String(a), String(b));
    case 'boxed':
      return Object(inner(a));
    case 'binary': {
      if (!(b instanceof Uint8Array)) break;
      // A copy, since the frame's memory is the mailbox's.
      const bytes = new Uint8Array(b);
      const Typed = TYPED_ARRAYS.find(({ name }) => name === a);
      if (String(a).endsWith('ArrayBuffer')) return bytes.buffer;
      return Typed ? new Typed(bytes.buffer) : bytes;
    }
    case 'unreadable': {
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      return proxy;
    }
  }
  throw new TypeError('an unknown kind of value');
}
