// Ways to call a formatter, for the tests of the text and pretty formatters.
import { SpillingBuffer } from '../../src/format/entry-buffer.ts';

/** 2023-11-14T22:13:20.000007Z */
export const TIME = 1_700_000_000_000_007;

export const string = (text) => ({ kind: 'string', text });
export const report = (value) => ({ kind: 'report', report: value });
export const format = (text, ...args) => ({ kind: 'format', format: text, args });

export const eventOf = (msg, meta) => ({ level: 'error', msg, meta: { time: TIME, ...meta } });

export const partsOf = (msg, own, bound = {}) => ({ level: 'error', msg, time: TIME, pid: 1, bound, own });

/** The entry that `encode` writes, starting in `room` borrowed bytes. Throws if it is not valid UTF-8. */
export function encode(formatter, parts, { max = 1 << 20, room = 256 } = {}) {
  const out = new SpillingBuffer();
  out.aim(Buffer.alloc(room + 3), 3, room + 3, max);
  formatter.encode(parts, out);
  return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(out.view());
}

/** An error with a stack that does not depend on where the test runs. */
export function errorOf(Type, message, fields) {
  const error = Object.assign(new Type(message), fields);
  error.stack = `${error.name}: ${message}\n    at f (app.js:1:2)`;
  return error;
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
}
