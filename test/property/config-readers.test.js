import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode } from '../../src/config-file/decode.ts';
import { readErlang } from '../../src/config-file/erlang-reader.ts';
import { readJson } from '../../src/config-file/json-reader.ts';
import { plainValue } from '../../src/config-file/values.ts';

const runs = { seed: 3, numRuns: Number(process.env.FUZZ_RUNS ?? 2000) };

const soup = (tokens) =>
  fc
    .array(
      fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...tokens) }, fc.string({ unit: 'binary', maxLength: 2 })),
      {
        maxLength: 14,
      },
    )
    .map((parts) => parts.join(''));
const ERLANG = [
  ...'[]{}(),.|:/-+$%#"\'\\~_^ \n0ex',
  '#{',
  '=>',
  '<<',
  '>>',
  '"""\n',
  '\\x{',
  'fun ',
  '16#',
  '1.5',
  'utf8',
];
const JSON_TOKENS = [...'[]{},:"\\-.e01 \n\t', '"a"', '"b":', 'true', 'null', '\\u00e9', '\\n'];

/** The term, or undefined after checking that the refusal points into the text. */
function termOrRefusal(read, text) {
  try {
    return read({ path: 'f', text });
  } catch (error) {
    expect(error.code, error.stack).toBe('bad_config');
    const [, line, column] = /^f:(\d+):(\d+): [A-Z][^\n]+$/.exec(error.message);
    expect([...text.split('\n')[line - 1]].length).toBeGreaterThanOrEqual(column - 1);
  }
}

test('any text gives the Erlang reader a term or a refusal with a place', () => {
  fc.assert(
    fc.property(soup(ERLANG), (text) => void termOrRefusal(readErlang, `${text}.`)),
    runs,
  );
});

test('the JSON reader accepts what JSON.parse accepts, with the same value', () => {
  const damaged = fc
    .tuple(fc.json({ maxDepth: 3 }), fc.nat(), fc.nat(2), fc.constantFrom('', ...JSON_TOKENS))
    .map(([text, at, cut, put]) => {
      const index = at % text.length;
      return text.slice(0, index) + put + text.slice(index + cut);
    });
  fc.assert(
    fc.property(fc.oneof(soup(JSON_TOKENS), fc.json({ stringUnit: 'binary', maxDepth: 3 }), damaged), (text) => {
      let value;
      try {
        value = JSON.parse(text);
      } catch {
        return void expect(termOrRefusal(readJson, text)).toBeUndefined();
      }
      try {
        expect(JSON.stringify(plainValue(readJson({ path: 'f', text })))).toBe(JSON.stringify(value));
      } catch (error) {
        if (!/is given twice\.$/.test(error.message)) throw error;
      }
    }),
    runs,
  );
});

test('any bytes decode to text without CRs, or are refused with a place', () => {
  fc.assert(
    fc.property(fc.constantFrom('', 'fffe', 'feff', 'efbbbf'), fc.uint8Array(), (mark, bytes) => {
      let outcome;
      try {
        outcome = `text ${decode('f', Buffer.concat([Buffer.from(mark, 'hex'), bytes])).text}`;
      } catch (error) {
        outcome = `${error.code} ${error.message}`;
      }
      expect(outcome).toMatch(/^(text [^\r]*|bad_config f:\d+:\d+: .+)$/);
    }),
    runs,
  );
});
