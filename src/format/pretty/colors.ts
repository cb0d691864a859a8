import type { Level } from '../../logger/levels.ts';

/** Select Graphic Rendition parameters. */
const CODES: Record<Tint, string> = {
  emergency: '1;37;41',
  alert: '1;37;41',
  critical: '1;31',
  error: '31',
  warning: '33',
  notice: '36',
  info: '32',
  debug: '34',
  faint: '2',
  string: '32',
  number: '33',
  special: '35',
};

export type Tint = Level | 'faint' | 'string' | 'number' | 'special';

export type Paint = (tint: Tint, text: string) => string;

export const noColors: Paint = (_tint, text) => text;

export const ansiColors: Paint = (tint, text) => `\x1b[${CODES[tint]}m${text}\x1b[0m`;

/** Node's own rule: `FORCE_COLOR` decides, then the variables that turn colour off, then whether stdout is a terminal. */
export function wantsColors(): boolean {
  const { FORCE_COLOR, NO_COLOR, NODE_DISABLE_COLORS, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return ['', '1', '2', '3', 'true'].includes(FORCE_COLOR);
  if (NO_COLOR || NODE_DISABLE_COLORS || TERM === 'dumb') return false;
  // On a worker thread `process.stdout` is never a terminal, but the descriptor may be.
  return process.getBuiltinModule('node:tty').isatty(1);
}
