// What the Erlang and JSON readers share: a position, punctuation, and the bound on nesting.
import type { LoggerError } from '../logger/error.ts';
import { MAX_NESTING, mistake, type Place, type Source } from './source.ts';

export class Cursor {
  readonly source: Source;
  at = 0;
  readonly #blank: RegExp;
  readonly #hint: (rest: string) => string | undefined;
  #depth = 0;

  /** `blank` matches one run of what may stand between tokens. `hint` explains the language's usual slips. */
  constructor(source: Source, blank: RegExp, hint: (rest: string) => string | undefined) {
    this.source = source;
    this.#blank = blank;
    this.#hint = hint;
  }

  /** Moves to the next token and says where it is. */
  next(): Place {
    while (this.match(this.#blank));
    return { source: this.source, at: this.at };
  }

  /** Consumes what a sticky pattern matches right here. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.source.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  /** Consumes `token` if it comes next. */
  take(token: string): boolean {
    const found = this.source.text.startsWith(token, this.next().at);
    if (found) this.at += token.length;
    return found;
  }

  expect(token: string, wanted = `'${token}'`): void {
    if (!this.take(token)) throw this.unexpected(wanted);
  }

  expectEnd(): void {
    if (this.next().at < this.source.text.length) throw this.unexpected('the end of the file');
  }

  /** Comma-separated items, up to but not including `close`. */
  separated<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    const closing = () => this.source.text.startsWith(close, this.next().at);
    if (closing()) return items;
    for (;;) {
      items.push(item());
      const comma = this.next();
      if (!this.take(',')) return items;
      if (closing()) throw this.error(`A comma may not come last, before '${close}'. Remove it.`, comma.at);
    }
  }

  /** The same, and then `close`. */
  sequence<T>(close: string, item: () => T): T[] {
    const items = this.separated(close, item);
    this.expect(close, `',' or '${close}'`);
    return items;
  }

  nested<T>(read: () => T): T {
    if (this.#depth++ > MAX_NESTING) {
      throw this.error(`The nesting is deeper than the limit of ${MAX_NESTING} levels.`, this.next().at);
    }
    const result = read();
    this.#depth--;
    return result;
  }

  error(cause: string, at = this.at): LoggerError {
    return mistake({ source: this.source, at }, cause);
  }

  unexpected(wanted: string): LoggerError {
    const rest = this.source.text.slice(this.next().at, this.at + 40);
    const hint = pastingHint(this.source.text.slice(Math.max(0, this.at - 12), this.at), rest) ?? this.#hint(rest);
    return this.error(`Expected ${wanted}, but found ${describeToken(rest)}.${hint ? ` ${hint}` : ''}`);
  }
}

/** What text brings along from a word processor, a web page or a terminal. */
function pastingHint(before: string, rest: string): string | undefined {
  if (/^[‘’“”„]/.test(rest)) return 'Use straight quotes.';
  if (rest.startsWith('```')) return 'Remove the Markdown code fence.';
  // Erlang reads the ESC as white space, and stumbles only behind it.
  if (`${before}${rest.slice(0, 2)}`.includes('\x1b[')) return "Remove the terminal's colour codes.";
  return /^[\p{Zs}\p{Cf}]/u.test(rest) ? 'It is invisible: delete it, or type a plain space.' : undefined;
}

/** A string is not quoted back, since it may be another application's password. */
function describeToken(rest: string): string {
  if (rest === '') return 'the end of the file';
  if (rest[0] === '"') return 'a string';
  if (rest[0] === "'") return 'a single quote';
  const visible = /^(?:[\p{L}\p{N}_]+|[\p{P}\p{S}])/u.exec(rest);
  if (visible) return `'${visible[0]}'`;
  return `the character U+${rest.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
}
