import { oneLine, type Piece } from './values.ts';

const STEP = 2;
const STACK_STEP = 4;

/** `piece` on one line if it fits in `lineLength`, else with a line for each part. Stops after `max` characters. */
export function layOutPiece(piece: Piece, lineLength: number, max: number): string {
  let text = '';
  const newLine = (indent: number) => {
    text += `\n${' '.repeat(indent)}`;
  };

  const write = (current: Piece, indent: number): void => {
    const { open, parts, close, width, kind } = current;
    if (parts.length === 0 || (width !== Infinity && indent + width <= lineLength)) {
      text += oneLine(current);
      return;
    }
    const inner = indent + (kind === 'error' ? STACK_STEP : STEP);
    // A list of single words is set as a paragraph.
    const flows = kind === 'list' && parts.every((part) => part.kind === 'word');
    let column = Infinity;
    text += open;
    for (const [i, part] of parts.entries()) {
      if (text.length > max) return;
      if (i > 0 && kind !== 'error') text += ',';
      column += part.width + 2;
      if (flows && column < lineLength) text += ' ';
      else {
        newLine(inner);
        column = inner + part.width;
      }
      write(part, inner);
    }
    if (close !== '') newLine(indent);
    text += close;
  };

  write(piece, 0);
  return text;
}
