import fc from 'fast-check';
import { expect, test } from 'vitest';
import { prettyFormatter } from '../../src/format/pretty/formatter.ts';
import { formatMessage } from '../../src/format/text/format.ts';
import { textFormatter } from '../../src/format/text/formatter.ts';
import { toEvent } from '../../src/logger/event.ts';
import { atom } from '../../src/logger/terms.ts';
import { encode, format, partsOf, report, string, TIME } from '../support/formatting.js';

const check = (numRuns, ...args) => fc.assert(fc.property(...args), { seed: 1, numRuns });
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });

const FORGED = ['=ALERT REPORT==== ', '2020-01-01T00:00:00Z ', '00:00:00.000 '];
const hostile = textOf(...'a \n\r\t\x1b\x00\x85\x9b\u2028\u202e"\'\\,~é👍', '\ud800', ...FORGED);
const tame = fc.oneof(textOf(...'abc ,é'), fc.constantFrom('ok', 'a b', 'x'.repeat(100), ...FORGED));
const anything = (text) =>
  fc.anything({
    key: text,
    values: [
      text,
      text.map(atom),
      text.map(Symbol),
      fc.double(),
      fc.integer(),
      fc.bigInt(),
      fc.constantFrom(null, undefined, true),
    ],
    maxDepth: 2,
    withMap: true,
    withSet: true,
    withDate: true,
    withTypedArray: true,
    withNullPrototype: true,
  });
const fields = (text) =>
  fc.dictionary(text, fc.oneof(text, fc.integer(), anything(text)), { maxKeys: 4, noNullPrototype: true });
const error = fc.tuple(hostile, hostile, hostile, fields(hostile)).map(([message, name, stack, own]) => {
  return Object.assign(new Error(message), { name, stack }, own);
});
const message = (text) =>
  fc.oneof(
    text.map(string),
    fields(text).map(report),
    fc.tuple(text, anything(text)).map(([first, second]) => format('~s ~p ~w', first, second, second)),
  );

const textConfig = fc.record(
  {
    singleLine: fc.boolean(),
    legacyHeader: fc.boolean(),
    escapeControls: fc.boolean(),
    depth: fc.integer({ min: 1, max: 9 }),
    maxSize: fc.integer({ min: 1, max: 300 }),
    template: fc.constantFrom('$date $time $metadata→ $message', [
      { key: 'ok', present: [{ key: 'ok' }] },
      { key: 'msg' },
    ]),
    metadata: fc.constant('all'),
  },
  { requiredKeys: [] },
);

test('encode writes the bytes of format, whichever path it takes and wherever the buffer ends', () => {
  const msg = fc.oneof(message(tame), message(tame), message(hostile));
  const times = fc.array(fc.integer({ min: TIME, max: TIME + 3e6 }), { minLength: 1, maxLength: 3 });
  check(1200, textConfig, msg, fields(tame), fields(tame), fc.nat(120), times, (config, msg, own, bound, room, run) => {
    const formatter = textFormatter(config);
    for (const time of run) {
      const parts = { ...partsOf(msg, own, bound), time };
      expect(encode(formatter, parts, { room })).toBe(formatter.format(toEvent(parts)));
    }
  });
});

test.each([
  ['single-line text', textFormatter(), 1],
  ['text with metadata', textFormatter({ template: '$time $metadata$message\n', metadata: 'all' }), 1],
  ['multi-line text', textFormatter({ singleLine: false }), 2],
  ['legacy text', textFormatter({ singleLine: false, legacyHeader: true }), 2],
  ['pretty', prettyFormatter({ colors: false, lineLength: 60 }), 1],
])('%s: no input drives a terminal or starts a line that could be an entry', (name, formatter, ownLines) => {
  const asFormat = hostile.map((text) => format(text.replaceAll('~', '~~')));
  const msg = fc.oneof(message(hostile), error.map(report), asFormat);
  check(400, msg, fields(hostile), fc.option(error), (msg, own, err) => {
    const entry = encode(formatter, partsOf(msg, { ...own, err }));
    expect(entry.replace(/[\n\t]/g, '')).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
    const lines = entry.slice(0, -1).split('\n');
    if (name.includes('single') || name.includes('metadata')) expect(lines).toHaveLength(1);
    for (const line of lines.slice(ownLines)) expect(line).toMatch(/^( |$)/);
    expect(lines[1] ?? '').not.toMatch(/^(=ALERT REPORT|2020-01-01T)/);
  });
});

test('any format string gives bounded text, never an exception', () => {
  const formats = textOf(...'~~~~-.*019tlspwPWbBxX#+fegcin', '99999', '~s', '~p');
  const args = fc.array(fc.oneof(fc.integer({ min: -3, max: 40 }), anything(hostile)), { maxLength: 3 });
  check(3000, formats, args, (text, values) => {
    expect(formatMessage(text, values, 1000).length).toBeLessThan(210_000);
  });
});

test('any template is either refused with a code, or formats', () => {
  const key = fc.oneof(
    fc.constantFrom('msg', 'time', 'level', 'a', 'mfa', 'domain'),
    fc.array(fc.constantFrom('a', 'b', 1)),
  );
  const { parts } = fc.letrec((tie) => ({
    parts: fc.array(
      fc.oneof(
        { maxDepth: 3 },
        tame,
        fc.record({ key }),
        fc.record({ key, present: tie('parts'), absent: fc.oneof(tie('parts'), anything(tame)) }),
      ),
      { maxLength: 3 },
    ),
  }));
  const template = fc.oneof(parts, anything(tame), textOf('$', 'time', 'message', 'metadata', ' ', 'x'));
  const meta = fc.dictionary(fc.constantFrom('a', 'time', 'mfa', 'domain'), anything(hostile));
  const outcomes = new Set();
  check(1000, template, meta, (template, own) => {
    let formatter;
    try {
      formatter = textFormatter({ template, metadata: 'all' });
    } catch (refusal) {
      outcomes.add(refusal.code);
      return;
    }
    outcomes.add(typeof encode(formatter, partsOf(string('x'), own)));
  });
  expect([...outcomes].sort()).toEqual(['invalid_formatter_template', 'string']);
});
