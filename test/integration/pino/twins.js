import { asPino } from 'otp-logger/pino';
import pino from 'pino';
import { collecting } from '../../support/collecting.js';

const NAMES = { 10: 'debug', 20: 'debug', 30: 'info', 35: 'notice', 40: 'warning', 50: 'error', 60: 'critical' };

/** The real pino and ours, with the same options. `written()` gives each one's lines, less what differs by design. */
export function twins(options = {}) {
  const real = [];
  const { log, lines } = collecting();
  const theirs = pino({ base: {}, ...options }, { write: (line) => real.push(JSON.parse(line)) });
  // We keep a field whose key is taken, under `_key`. In pino's line it is a duplicate, which parsing loses.
  const comparable = ({ time, pid, level, msg = '', ...fields }) => ({
    level: NAMES[level] ?? level,
    msg: typeof msg === 'object' ? JSON.stringify(msg) : String(msg),
    ...Object.fromEntries(
      Object.entries(fields).filter(([key]) => !(key[0] === '_' && key.slice(1) in { msg, ...fields })),
    ),
  });
  return { theirs, ours: asPino(log, options), written: () => [lines.map(comparable), real.map(comparable)] };
}
