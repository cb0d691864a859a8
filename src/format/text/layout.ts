// Breaks a sketch into lines where `~p` does. Columns count from 1.
import type { Box } from './sketch.ts';

const STEP = 4;
const NARROWEST_BINARY = 8;

/** Only these share a line with their neighbours once the term around them is broken. */
const isSmall = (box: Box): boolean => box.shape === 'word' || (box.shape === 'pair' && box.parts.every(isSmall));

class Page {
  text = '';
  /** A tagged tuple has pushed its items past the middle of the line. */
  cramped = false;
  readonly #lineLength: number;
  /** How far a tagged tuple's items are indented at most. */
  readonly #hang: number;
  readonly #max: number;
  /** The indentation of the line being written. */
  #margin: number;

  constructor(lineLength: number, hang: number, margin: number, max: number) {
    this.#lineLength = lineLength;
    this.#hang = hang;
    this.#margin = margin;
    this.#max = max;
  }

  /** Writes `box` at `column`, leaving space for the `closers` brackets that follow it. True if it stayed in one piece. */
  place(box: Box, column: number, closers: number): boolean {
    if (box.shape === 'word' || (!box.tall && column + box.width + closers < this.#lineLength)) {
      this.text += box.text;
      return true;
    }
    if (box.shape === 'pair') this.#pair(box, column, closers);
    else if (box.shape === 'bytes') this.#bytes(box, column + 2, closers);
    else if (box.shape === 'error') this.#error(box);
    else if (box.shape === 'tagged') this.#tagged(box, column, closers);
    else {
      this.text += box.open;
      this.#fill(box, 0, column + box.open.length, undefined, closers);
    }
    return false;
  }

  #newLine(column: number): void {
    this.#margin = column - 1;
    if (this.text.length <= this.#max) this.text += `\n${' '.repeat(this.#margin)}`;
  }

  /** Writes the parts from `first` on, wrapping to `indent`. `cursor` is where an earlier part ended, if one did. */
  #fill(box: Box, first: number, indent: number, cursor: number | undefined, closers: number): void {
    for (let i = first; i < box.parts.length; i++) {
      const part = box.parts[i]!;
      const after = i === box.parts.length - 1 ? closers + 1 : 0;
      if (cursor !== undefined) {
        this.text += ',';
        cursor += 1 + part.width;
        if (isSmall(part) && cursor + Math.max(1, after) < this.#lineLength) {
          this.text += part.text;
          continue;
        }
        this.#newLine(indent);
      }
      cursor = this.place(part, indent, after) && isSmall(part) ? indent + part.width : Infinity;
    }
    this.text += box.close;
  }

  #tagged(box: Box, column: number, closers: number): void {
    const tag = box.parts[0]!;
    const aligned = column + tag.width + 2;
    const middle = Math.floor(this.#lineLength / 2);
    this.text += box.open + tag.text;
    if (aligned - column > this.#hang) {
      this.cramped ||= column + this.#hang > middle;
      this.#fill(box, 1, column + this.#hang, aligned, closers);
    } else {
      this.cramped ||= aligned >= middle;
      if (box.parts.length > 1) this.text += ',';
      this.#fill(box, 1, aligned, undefined, closers);
    }
  }

  #pair({ parts: [key, value] }: Box, column: number, closers: number): void {
    const indent = column + Math.min(STEP, this.#hang);
    this.place(key!, column, closers);
    this.text += ' =>';
    this.#newLine(indent);
    this.place(value!, indent, closers);
  }

  #bytes(box: Box, indent: number, closers: number): void {
    const perLine = Math.max(NARROWEST_BINARY, this.#lineLength - indent - closers);
    let used = 0;
    this.text += '<<';
    for (const cell of box.text.slice(2, -2).split(/(?<=,)/)) {
      used += cell.length;
      if (used > perLine) {
        this.#newLine(indent);
        used = cell.length;
      }
      this.text += cell;
    }
    this.text += '>>';
  }

  /** A stack hangs from the start of its line rather than from its column, so that frames keep their room. */
  #error({ parts }: Box): void {
    const indent = this.#margin + STEP + 1;
    for (const [i, part] of parts.entries()) {
      if (i > 0) this.#newLine(indent);
      this.text += part.shape === 'field' ? part.open : part.text;
      if (part.shape === 'field') this.place(part.parts[0]!, indent + part.open.length, 0);
    }
  }
}

/** Tries ever smaller indents for tagged tuples until one leaves room. Stops breaking lines after `max` characters. */
export function layOut(box: Box, lineLength: number, column: number, margin: number, max: number): string {
  let text = '';
  for (const hang of [Infinity, STEP, 1]) {
    const page = new Page(lineLength, hang, margin, max);
    page.place(box, column, 0);
    text = page.text;
    if (!page.cramped) break;
  }
  return text;
}
