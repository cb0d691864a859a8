import { afterEach, describe, expect, test, vi } from 'vitest';
import { prettyFormatter } from '../../src/format/pretty/formatter.ts';
import { encode, errorOf, eventOf, format, partsOf, report, string, thrownBy } from '../support/formatting.js';

const pretty = (msg, meta, config) =>
  prettyFormatter({ timeOffset: 'Z', colors: false, ...config }).format(eventOf(msg, meta));
const HEAD = '22:13:20.000 ERROR';

describe('layout', () => {
  test('fields follow the message in JavaScript notation', () => {
    const meta = { pid: 1, gl: 1, user: "o'k", 'x-id': 7n, tags: new Set([null]) };
    expect(pretty(string('handled'), meta)).toBe(
      `${HEAD}   handled { user: 'o\\'k', 'x-id': 7n, tags: Set(1) [null] }\n`,
    );
  });

  test("a report's msg is the message, and metadata does not hide a field of the same name", () => {
    expect(pretty(report({ id: 1, msg: 'hi' }), { id: 2 })).toBe(`${HEAD}   hi { id: 1, _id: 2 }\n`);
  });

  test("a duration called time is a field, not the entry's time", () => {
    const formatter = prettyFormatter({ timeOffset: 'Z', colors: false });
    expect(encode(formatter, partsOf(string('done'), { time: 12 }))).toBe(`${HEAD}   done { _time: 12 }\n`);
  });

  test('~p and report callbacks use JavaScript notation too', () => {
    expect(pretty(format('~b of ~p', 1, { a: ['x'] }))).toBe(`${HEAD}   1 of { a: ['x'] }\n`);
    expect(pretty(report({ a: 1 }), { reportCb: (r) => ['got ~p', [r]] })).toBe(`${HEAD}   got { a: 1 }\n`);
  });

  test('fields that do not fit, and stacks, go on indented lines', () => {
    const meta = { req: { path: '/a/rather/long/path', n: 1 }, err: errorOf(TypeError, 'two\nlines', { code: 5 }) };
    expect(pretty(string('failed'), meta, { lineLength: 40 }).split('\n')).toEqual([
      `${HEAD}   failed`,
      '    req: {',
      "      path: '/a/rather/long/path',",
      '      n: 1',
      '    }',
      '    err: TypeError: two',
      '        lines',
      '        at f (app.js:1:2)',
      '        code: 5',
      '',
    ]);
  });

  test('depth and ignore leave things out', () => {
    const meta = { pid: 1, a: { b: { c: 1 } }, noise: 1 };
    expect(pretty(string('x'), meta, { depth: 1, ignore: ['noise'] })).toBe(
      `${HEAD}   x { pid: 1, a: { b: { ... 1 more } } }\n`,
    );
  });

  test('a bad config is refused', () => {
    expect(thrownBy(() => prettyFormatter({ colours: true }))).toMatchObject({
      code: 'invalid_formatter_config',
      message: expect.stringContaining("Did you mean 'colors'?"),
    });
  });
});

describe('colour', () => {
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
  });

  test.each([
    [{}, true, undefined, true],
    [{}, false, undefined, false],
    [{ NO_COLOR: '1' }, true, undefined, false],
    [{ TERM: 'dumb' }, true, undefined, false],
    [{ FORCE_COLOR: '1', NO_COLOR: '1' }, false, undefined, true],
    [{ FORCE_COLOR: '0' }, true, undefined, false],
    [{ FORCE_COLOR: '1' }, true, false, false],
    [{ NO_COLOR: '1' }, false, true, true],
  ])(
    'with %o, terminal %s and colors %s is %s, and the recipe keeps the decision',
    (env, terminal, colors, expected) => {
      for (const name of ['FORCE_COLOR', 'NO_COLOR', 'NODE_DISABLE_COLORS', 'TERM']) vi.stubEnv(name, env[name]);
      vi.spyOn(process.getBuiltinModule('node:tty'), 'isatty').mockReturnValue(terminal);
      const formatter = prettyFormatter({ colors });
      expect(formatter.format(eventOf(string('x'))).includes('\x1b[31mERROR\x1b[0m')).toBe(expected);
      expect(formatter.recipe).toEqual({ name: 'prettyFormatter', args: [{ colors: expected }] });
    },
  );

  test('an entry that is cut has none, so the terminal is never left coloured', () => {
    const entry = encode(prettyFormatter({ colors: true }), partsOf(report({ a: 'x'.repeat(500) })), { max: 200 });
    expect(entry).toMatch(/x\.\.\.\[cut\]\n$/);
    expect(entry).not.toContain('\x1b');
  });
});
