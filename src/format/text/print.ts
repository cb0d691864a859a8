import { type Budget, DEFAULT_MAX_CHARS } from './chars.ts';
import { layOut } from './layout.ts';
import { type Notation, Sketcher } from './sketch.ts';
import { readTerm } from './term.ts';

export interface PrintOptions {
  /** The column, from 1, at which the text starts. */
  column?: number;
  /** The indentation of the line that it starts on, which a stack trace hangs from. */
  margin?: number;
  /** Default 80; 0 keeps the term on one line. */
  lineLength?: number;
  depth?: number;
  charsLimit?: number;
  notation?: Notation;
  budget?: Budget;
}

export const READABLE: Notation = { strings: 'all', unicode: true, plainWrite: false };
export const EXACT: Notation = { ...READABLE, strings: 'printable' };

/** A value as `~tp` prints it. Never throws. */
export function printTerm(value: unknown, options: PrintOptions = {}): string {
  const { column = 1, margin = 0, lineLength = 80, depth = Infinity, charsLimit = Infinity } = options;
  if (depth === 0 || charsLimit === 0) return '...';
  const budget = options.budget ?? { left: DEFAULT_MAX_CHARS };
  const funds = budget.left;
  const box = new Sketcher(options.notation ?? READABLE, budget).fit(readTerm(value), depth, charsLimit);
  if (lineLength === 0 || box.shape === 'word') return box.text;
  const text = layOut(box, lineLength, Math.max(1, column), margin, funds);
  budget.left = funds - text.length;
  return text;
}
