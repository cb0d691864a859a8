import { isAtom, isError, isTuple } from '../../logger/terms.ts';

export interface PrintOptions {
  /** The column, from 1, at which the text starts. */
  column?: number;
  /** Default 80; 0 keeps the term on one line. */
  lineLength?: number;
}

/** A value as `~tp` prints it. */
export function printTerm(value: unknown, _options: PrintOptions = {}, depth = 20): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null || isAtom(value)) return String(value);
  if (isError(value)) return String(value.stack);
  if (depth === 0) return '...';
  const inner = (item: unknown) => printTerm(item, {}, depth - 1);
  if (isTuple(value)) return `{${value.items.map(inner)}}`;
  if (Array.isArray(value)) return `[${value.map(inner)}]`;
  return `#{${Object.entries(value).map(([key, item]) => `${key} => ${inner(item)}`)}}`;
}
