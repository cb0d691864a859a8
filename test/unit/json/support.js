import { SpillingBuffer } from '../../../src/format/entry-buffer.ts';
import { jsonFormatter } from '../../../src/format/json/formatter.ts';

export const TIME = 1_700_000_000_123_456;
export const PID = 4242;
export const HEADER = { time: '2023-11-14T22:13:20.123456Z', level: 'info', pid: PID };

export const text = (value) => ({ kind: 'string', text: value });
export const report = (value) => ({ kind: 'report', report: value });
export const format = (value, ...args) => ({ kind: 'format', format: value, args });

export function partsOf(changes) {
  return { level: 'info', msg: text('m'), time: TIME, pid: PID, bound: { pid: PID, gl: PID }, ...changes };
}

const FENCE = 0xaa;
const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Encodes into `room` bytes in the middle of shared memory, and fails on invalid UTF-8 or a write outside them. */
export function encode(changes, { formatter = jsonFormatter(), max = 1 << 20, room = 1024 } = {}) {
  const ring = Buffer.from(new SharedArrayBuffer(room + 69), 5).fill(FENCE);
  const out = new SpillingBuffer();
  out.aim(ring, 31, 31 + room, max);
  formatter.encode(partsOf(changes), out);
  const outside = [...ring.subarray(0, 31), ...ring.subarray(31 + room)];
  if (outside.some((byte) => byte !== FENCE)) throw new Error('wrote outside the entry');
  return utf8.decode(out.view());
}

/** Parses what must be one line, free of control characters, with no key twice in one object. */
export function parseLine(line) {
  if (!/^\{[^\p{Cc}\u2028\u2029]*\}\n$/u.test(line)) throw new Error(`not one clean line: ${JSON.stringify(line)}`);
  const parsed = JSON.parse(line);
  const open = [];
  for (const [token, string, colon] of line.matchAll(/[{}]|("[^"\\]*(?:\\.[^"\\]*)*")(:?)/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon && open.at(-1).has(string)) throw new Error(`${string} is repeated in ${line}`);
    else if (colon) open.at(-1).add(string);
  }
  return parsed;
}

export const lineOf = (changes, options) => parseLine(encode(changes, options));

export function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

export function withThrowingGetter(object, key) {
  const get = () => {
    throw new Error('no');
  };
  return Object.defineProperty(object, key, { get, enumerable: true, configurable: true });
}
