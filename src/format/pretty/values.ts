// Values in JavaScript's notation, as a tree of pieces that lines.ts lays out.
import { type Budget, clip, escapeControls } from '../text/chars.ts';
import { type Collection, listOf, readTerm, type Term, valueAt } from '../text/term.ts';
import type { Paint, Tint } from './colors.ts';

export interface Piece {
  /** A whole value, or what comes before its parts. */
  open: string;
  parts: Piece[];
  close: string;
  /** Columns on one line, without colour codes. An error with a stack has no such form, and is infinitely wide. */
  width: number;
  kind: 'word' | 'list' | 'object' | 'error';
}

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const KEYWORD = /^(true|false|null|undefined)$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it escapes
const NEEDS_ESCAPE = /['\\\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const ESCAPES: Record<string, string> = { "'": "\\'", '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escapeChar(char: string): string {
  const hex = char.charCodeAt(0).toString(16).padStart(2, '0');
  return ESCAPES[char] ?? (hex.length === 2 ? `\\x${hex}` : `\\u${hex}`);
}

function opaqueText(type: string, text: string): string {
  if (type === 'Fun') return `[Function: ${text}]`;
  return type === '' || type === 'RegExp' || (type === 'Date' && text !== 'invalid') ? text : `${type}(${text})`;
}

function brackets({ kind, type, size, named }: Collection): [open: string, close: string] {
  if (kind === 'tuple') return ['tuple(', ')'];
  const name = type === '' ? '' : named ? `${type} ` : `${type}(${size}) `;
  return kind === 'map' ? [`${name}{`, '}'] : [`${name}[`, ']'];
}

export class ValueReader {
  readonly #paint: Paint;
  readonly #budget: Budget;

  constructor(paint: Paint, budget: Budget) {
    this.#paint = paint;
    this.#budget = budget;
  }

  /** Collections more than `depth` levels down show only their brackets. */
  value(value: unknown, depth: number, parent?: Collection): Piece {
    return this.#term(readTerm(value, parent), depth);
  }

  /** `key: value` */
  field(key: string, value: unknown, depth: number, parent?: Collection): Piece {
    const label = this.word(`${IDENTIFIER.test(key) ? clip(key, this.#budget.left) : this.#quote(key)}: `);
    return labelled(label, this.value(value, depth, parent));
  }

  word(text: string, tint?: Tint): Piece {
    this.#budget.left -= text.length;
    return { open: tint ? this.#paint(tint, text) : text, parts: [], close: '', width: text.length, kind: 'word' };
  }

  #quote(text: string): string {
    return `'${clip(text, this.#budget.left).replace(NEEDS_ESCAPE, escapeChar)}'`;
  }

  #term(term: Term, depth: number): Piece {
    switch (term.kind) {
      case 'number': {
        const { value } = term;
        return this.word(typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : `${value}`, 'number');
      }
      case 'atom':
        return KEYWORD.test(term.name)
          ? this.word(term.name, 'number')
          : this.word(`atom(${this.#quote(term.name)})`, 'special');
      case 'string':
        return this.word(this.#quote(term.text), 'string');
      case 'opaque':
        return this.word(opaqueText(term.type, term.text), 'special');
      case 'binary':
        return this.#collection({ ...listOf(term.bytes), type: 'Uint8Array' }, depth);
      case 'error':
        return this.#error(term, depth);
      default:
        return this.#collection(term, depth);
    }
  }

  /** The entries that the depth and the budget allow, then a count of the rest. */
  #entries(term: Collection, depth: number): Piece[] {
    const parts: Piece[] = [];
    for (let i = 0; i < term.readable && depth > 0 && this.#budget.left >= 0; i++) {
      const value = valueAt(term, i);
      const key = term.keys?.[i];
      this.#budget.left -= 2;
      if (term.named) parts.push(this.field(key as string, value, depth - 1, term));
      else {
        let label: Piece | undefined;
        if (term.kind === 'error') label = this.word(`${escapeControls(clip(key as string, this.#budget.left))}: `);
        else if (term.kind === 'map') label = this.#mapKey(key, depth - 1, term);
        const piece = this.value(value, depth - 1, term);
        parts.push(label ? labelled(label, piece) : piece);
      }
    }
    if (parts.length < term.size) parts.push(this.word(`... ${term.size - parts.length} more`, 'faint'));
    return parts;
  }

  #mapKey(key: unknown, depth: number, map: Collection): Piece {
    const piece = this.value(key, depth, map);
    return { ...piece, open: `${oneLine(piece)} => `, width: piece.width + ' => '.length };
  }

  #collection(term: Collection, depth: number): Piece {
    const [open, close] = brackets(term);
    this.#budget.left -= open.length;
    return group(term.kind === 'map' ? 'object' : 'list', open, this.#entries(term, depth), close);
  }

  /** The lines of a message after its first are indented with the stack, and so stay readable. */
  #error(term: Collection, depth: number): Piece {
    const { headline, frames } = term.facts!;
    const [first = '', ...rest] = clip(headline, this.#budget.left).split(/\r?\n/);
    const head = this.word(escapeControls(first), 'error');
    const parts: Piece[] = [];
    for (const [i, line] of rest.concat(frames).entries()) {
      if (this.#budget.left < 0) break;
      this.#budget.left--;
      parts.push(this.word(escapeControls(line), i < rest.length ? 'error' : 'faint'));
    }
    const lines = parts.concat(this.#entries(term, depth));
    return lines.length === 0 ? head : { open: head.open, parts: lines, close: '', width: Infinity, kind: 'error' };
  }
}

function labelled(label: Piece, value: Piece): Piece {
  return { ...value, open: label.open + value.open, width: label.width + value.width };
}

export function group(kind: 'list' | 'object', open: string, parts: Piece[], close: string): Piece {
  let width = open.length + close.length + (kind === 'list' && parts.length > 0 ? -2 : 0);
  for (const part of parts) width += part.width + 2;
  return { open, parts, close, width, kind };
}

export function oneLine({ open, parts, close, kind }: Piece): string {
  if (parts.length === 0) return open + close;
  const space = kind === 'list' ? '' : ' ';
  return open + space + parts.map(oneLine).join(', ') + (close && space) + close;
}
