// The two Erlang terms that JavaScript has no value for. They are told by a registered symbol rather than by class,
// because the package may be loaded twice and each thread has its own copy.
const KIND = Symbol.for('otp-logger.term');

export class Atom {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  toString(): string {
    return this.name;
  }
}

export class Tuple {
  readonly items: readonly unknown[];

  constructor(items: readonly unknown[]) {
    this.items = items;
  }
}

Object.defineProperty(Atom.prototype, KIND, { value: 'atom' });
Object.defineProperty(Tuple.prototype, KIND, { value: 'tuple' });

export function atom(name: string): Atom {
  return new Atom(String(name));
}

export function tuple(...items: unknown[]): Tuple {
  return new Tuple(items);
}

type Branded = { [KIND]?: string } | null | undefined;

export function isAtom(value: unknown): value is Atom {
  return (value as Branded)?.[KIND] === 'atom';
}

export function isTuple(value: unknown): value is Tuple {
  return (value as Branded)?.[KIND] === 'tuple';
}

/** True for an Error of any realm. */
export function isError(value: unknown): value is Error {
  if (typeof value !== 'object' || value === null) return false;
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}
