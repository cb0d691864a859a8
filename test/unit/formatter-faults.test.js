// What the text and pretty formatters do with values that are huge, broken or hostile.
import vm from 'node:vm';
import { describe, expect, test } from 'vitest';
import { prettyFormatter } from '../../src/format/pretty/formatter.ts';
import { textFormatter } from '../../src/format/text/formatter.ts';
import { encode, eventOf, format, partsOf, report, string } from '../support/formatting.js';

function nest(count, wrap) {
  let value = 1;
  for (let i = 0; i < count; i++) value = wrap(value);
  return value;
}

const HUGE = {
  'nesting 100,000 deep': nest(100_000, (a) => ({ a })),
  'a chain of 10,000 causes': nest(10_000, (cause) => new Error('e', { cause })),
  '2^90 shared branches': nest(90, (a) => [a, a]),
  'an array of four thousand million': new Array(4e9),
  'a long string': '日'.repeat(5e6),
  'a long binary': new Uint8Array(1e7),
  'a long error message': new Error('x\n'.repeat(1e5)),
};

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe.each([
  ['single-line text', textFormatter()],
  ['multi-line text', textFormatter({ singleLine: false, legacyHeader: true })],
  ['text with a vast chars limit', textFormatter({ charsLimit: 1e9, depth: 1e6 })],
  ['pretty', prettyFormatter({ colors: false })],
])('%s', (_name, formatter) => {
  const entry = (msg, own, options) => encode(formatter, partsOf(msg, own), options);

  test.each(Object.keys(HUGE))('cuts and marks %s', (name) => {
    for (const msg of [report({ value: HUGE[name] }), format('~p ~w', HUGE[name], HUGE[name])]) {
      const text = entry(msg, undefined, { max: 4096 });
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(4096);
      expect(text).toMatch(/\.\.\..*\n$/s);
    }
    expect(entry(string('next'))).toMatch(/next\n$/);
  });

  test('a bigint that would take minutes to spell has a placeholder', () => {
    const huge = 1n << 100_000_000n;
    for (const msg of [report({ huge }), format('~p', Object(huge)), format('~b', huge)]) {
      expect(entry(msg)).toContain('[huge bigint]');
    }
  });

  test('lists that give no text cannot take for ever', () => {
    const hollow = nest(60, (a) => (a === 1 ? [] : [a, a]));
    const msg = format(`${'~.0s'.repeat(10_000)}end`, ...Array(10_000).fill(hollow));
    expect(entry(msg, undefined, { max: 65_536 })).toMatch(/end\n$/);
  });

  test('format() stops at 1,048,576 characters', () => {
    const text = formatter.format(eventOf(string('x'.repeat(3e6))));
    expect(text.length).toBeLessThanOrEqual(1 << 20);
    expect(text).toMatch(/x\.\.\.\[cut\]\n$/);
  });

  test('a cut never splits a character, and only a lone surrogate is replaced', () => {
    for (let max = 128; max < 137; max++) {
      expect(entry(string('é日👍'.repeat(50)), undefined, { max })).toMatch(/(é|日|👍)\.\.\.\[cut\]\n$/);
    }
    expect(entry(report({ a: 'x\ud800👍' }))).toContain('x\ufffd👍');
  });

  test('a bad field costs only itself', () => {
    const value = JSON.parse('{"__proto__": "own", "good": "kept"}');
    Object.defineProperty(value, 'getter', { enumerable: true, get: () => revoked().x });
    Object.assign(value, { proxy: revoked(), big: 10n ** 30n, symbol: Symbol('sym'), self: value });
    const text = entry(report(Object.freeze(value)), revoked());
    expect(text).toMatch(/getter: '?\[unreadable\]/);
    for (const part of ['proxy: [unreadable]', '[circular]', '__proto__', 'own', 'kept', `${10n ** 30n}`, 'sym']) {
      expect(text).toContain(part);
    }
    expect(entry(report(revoked()))).toContain('[unreadable]');
    expect(entry(format('~s', revoked()))).toContain('FORMAT ERROR');
  });

  test('an error is printed whole, wherever it stands', () => {
    class HttpError extends Error {}
    const foreign = vm.runInNewContext('new RangeError("other realm", { cause: "plain cause" })');
    const error = Object.assign(new HttpError('outer'), { status: 503 });
    error.cause = new AggregateError([foreign, error], 'several');
    const entries = [report(error), report({ deep: [{ error }] }), format('~ts ~tp', 'text', error)].map((msg) =>
      entry(msg),
    );
    for (const text of [...entries, entry(string('text'), { err: error })]) {
      for (const part of ['HttpError: outer', 'formatter-faults.test.js', 'status: 503', 'AggregateError: several']) {
        expect(text).toContain(part);
      }
      expect(text).toMatch(/errors\[0\]: <?RangeError: other realm.*plain cause.*errors\[1\]: \[circular\]/s);
    }
  });
});
