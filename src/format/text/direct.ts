// The short path: writes a plain string, or a report of plain fields, straight into the entry's bytes.
// It gives up at anything that entry.ts would fold, escape, trim or cut, so both give the same bytes.
import type { EntryBuffer, EventParts, Metadata } from '../../logger/event.ts';
import { isPlain } from './chars.ts';
import type { Plan } from './entry.ts';
import { printTerm } from './print.ts';
import { atomText, numberText } from './scalars.ts';
import { MESSAGE } from './template.ts';
import type { Clock } from './time.ts';

/** Up to this length a loop copies text faster than a call into the runtime does. */
const SHORT_TEXT = 64;
const MAX_FIELDS = 64;
const MAX_TERM_CHARS = 4096;
const MAX_KEY_LENGTH = 200;
const MAX_FIRST_KEYS = 256;
const MAX_SHAPES_PER_KEY = 8;
const [SPACE, COMMA, ZERO, NINE, EQUALS, TILDE] = [0x20, 0x2c, 0x30, 0x39, 0x3d, 0x7e];

/** The keys of a report as they come and as they are printed, with the text that goes before each value. */
interface Shape {
  keys: string[];
  sorted: string[];
  labels: string[];
}

/** Copies short, printable ASCII. Returns false, having written nothing, for any other text. */
function putAscii(out: EntryBuffer, text: string, lowest: number): boolean {
  const { length } = text;
  if (length > SHORT_TEXT) return false;
  if (out.pos + length > out.end) out.reserve(length);
  const { bytes, pos } = out;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code < lowest || code > TILDE) return false;
    bytes[pos + i] = code;
  }
  out.pos = pos + length;
  return true;
}

function putTrusted(out: EntryBuffer, text: string): void {
  if (!putAscii(out, text, 0)) out.writeText(text);
}

function putPlain(out: EntryBuffer, text: string): boolean {
  if (putAscii(out, text, SPACE)) return true;
  if (out.pos - out.start + text.length > out.max || !isPlain(text)) return false;
  out.writeText(text);
  return true;
}

function putTime(out: EntryBuffer, clock: Clock, micros: number): void {
  let fraction = clock.set(micros);
  putTrusted(out, clock.before);
  if (out.pos + clock.digits > out.end) out.reserve(clock.digits);
  const { bytes, pos } = out;
  for (let i = clock.digits - 1; i >= 0; i--) {
    const rest = (fraction / 10) | 0;
    bytes[pos + i] = ZERO + fraction - rest * 10;
    fraction = rest;
  }
  out.pos = pos + clock.digits;
  putTrusted(out, clock.after);
}

function sameKeys(a: string[], b: string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 1; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

const mayHoldError = (meta: Metadata | undefined) =>
  meta !== undefined && (typeof meta.err === 'object' || typeof meta.error === 'object');

export class DirectWriter {
  readonly #plan: Plan;
  readonly #singleLine: boolean;
  /** By first key. */
  readonly #shapes = new Map<string, Shape[]>();

  constructor(plan: Plan) {
    this.#plan = plan;
    this.#singleLine = plan.style.singleLine;
  }

  /** Writes the entry, or returns false with `out` as it was. */
  write(parts: EventParts, out: EntryBuffer): boolean {
    const offset = out.pos - out.start;
    try {
      if (this.#entry(parts, out) && out.pos - out.start <= Math.min(out.max, this.#plan.maxSize)) return true;
    } catch {
      // A getter or a proxy threw. The long path knows what to print for it.
    }
    out.pos = out.start + offset;
    return false;
  }

  #entry(parts: EventParts, out: EntryBuffer): boolean {
    const plan = this.#plan;
    const { msg, own, bound } = parts;
    if (msg.kind === 'format' || plan.style.charsLimit !== Infinity) return false;
    if (plan.appendsErrors && (mayHoldError(own) || mayHoldError(bound))) return false;
    if (msg.kind === 'report' && (plan.reportCb ?? own?.reportCb ?? bound.reportCb) !== undefined) return false;
    const steps = plan.template(parts);
    const budget = { left: out.max };
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i]!;
      if (typeof step === 'string') putTrusted(out, step);
      else if (typeof step === 'function') putTrusted(out, step(parts, budget));
      else if (step !== MESSAGE) putTime(out, step, parts.time);
      else if (!(msg.kind === 'string' ? this.#text(msg.text, out) : this.#report(msg.report, out))) return false;
    }
    return true;
  }

  #text(text: string, out: EntryBuffer): boolean {
    const first = text.charCodeAt(0);
    const mayPassForEntry = first === EQUALS || (first >= ZERO && first <= NINE && text[4] === '-');
    if (mayPassForEntry || first === SPACE || text.charCodeAt(text.length - 1) === SPACE) return false;
    return putPlain(out, text);
  }

  #report(report: object, out: EntryBuffer): boolean {
    if (Object.getPrototypeOf(report) !== Object.prototype) return false;
    const shape = this.#shapeOf(Object.keys(report));
    if (shape === undefined) return false;
    const { sorted, labels } = shape;
    for (let i = 0; i < sorted.length; i++) {
      putTrusted(out, labels[i]!);
      const value = (report as Metadata)[sorted[i]!];
      if (typeof value === 'number') putTrusted(out, numberText(value));
      else if (typeof value === 'boolean') putTrusted(out, value ? 'true' : 'false');
      else {
        const text = typeof value === 'string' ? value : this.#term(value);
        const last = text.charCodeAt(text.length - 1);
        if (text === '' || last === SPACE || last === COMMA || !putPlain(out, text)) return false;
      }
    }
    return true;
  }

  /** The text of a small value whose printing does not depend on its column, or else nothing. */
  #term(value: unknown): string {
    if (!this.#singleLine && typeof value === 'object' && value !== null) return '';
    const { depth, notation } = this.#plan.style;
    const budget = { left: MAX_TERM_CHARS };
    const text = printTerm(value, { lineLength: 0, depth, notation, budget });
    return budget.left > 0 && text.length < MAX_TERM_CHARS ? text : '';
  }

  #shapeOf(keys: string[]): Shape | undefined {
    if (keys.length === 0 || keys.length > MAX_FIELDS) return undefined;
    let known = this.#shapes.get(keys[0]!);
    if (known !== undefined) for (const shape of known) if (sameKeys(shape.keys, keys)) return shape;
    if (!keys.every((key) => key.length <= MAX_KEY_LENGTH && isPlain(key))) return undefined;

    const [first, later] = this.#singleLine ? ['', ', '] : ['    ', '\n    '];
    const sorted = keys.toSorted();
    const shape = {
      keys,
      sorted,
      labels: sorted.map((key, i) => [i === 0 ? first : later, atomText(key), ': '].join('')),
    };
    if (known === undefined) {
      if (this.#shapes.size >= MAX_FIRST_KEYS) this.#shapes.clear();
      known = [];
      this.#shapes.set(keys[0]!, known);
    }
    if (known.unshift(shape) > MAX_SHAPES_PER_KEY) known.pop();
    return shape;
  }
}
