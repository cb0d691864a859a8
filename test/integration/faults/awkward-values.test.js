// Whatever is logged reaches the file as one whole record, through the mailbox of each kind of handler.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import * as otp from 'otp-logger';
import { afterAll, describe, expect, test } from 'vitest';
import { SCRIPTED_PATH } from '../../support/sink-programs.js';
import { newFolder } from '../../support/sinks.js';

const MAX = 2048;
/** Small, so that entries meet the ring's end all the time. */
const RING = 4096;

const FORMATTERS = {
  text: otp.textFormatter({ template: '$level $message $metadata\n', metadata: 'all' }),
  legacy: otp.textFormatter({ legacyHeader: true, singleLine: false }),
  json: otp.jsonFormatter(),
  pretty: otp.prettyFormatter({ colors: false }),
};

const KINDS = [
  [otp.stdHandler, {}],
  [otp.stdHandler, { inline: true }],
  [otp.diskLogHandler, { type: 'halt' }],
  [otp.actorHandler(SCRIPTED_PATH), {}],
];

const dir = newFolder();
const sinks = (size, config) =>
  KINDS.map(([module, own], index) => {
    const file = path.join(dir, `${size}${index}`);
    return [`${size}${index}`, { module, config: { ...otp.presets.lossless, ...own, ...config, file } }];
  });
const loggers = {
  small: otp.createLogger({ handlers: Object.fromEntries(sinks('small', { maxEventBytes: MAX, mailboxBytes: RING })) }),
  usual: otp.createLogger({ handlers: Object.fromEntries(sinks('usual', {})) }),
  // An entry of a whole MiB takes long to lay out, so one handler has to do.
  single: otp.createLogger({ handlers: Object.fromEntries(sinks('single', {}).slice(0, 1)) }),
};

afterAll(async () => {
  await Promise.all(Object.values(loggers).map((log) => log.close()));
  fs.rmSync(dir, { recursive: true });
});

function nest(count, wrap) {
  let value = 1;
  for (let i = 0; i < count; i++) value = wrap(value);
  return value;
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe.each(Object.keys(FORMATTERS))('%s', (name) => {
  const isJson = name === 'json';
  const printsMetadata = name !== 'legacy';

  /** Runs `work`, checks that nothing was dropped and that every handler wrote the same, and returns that. */
  async function written(work, size = 'usual') {
    const log = loggers[size];
    const handlers = log.getHandlerConfig();
    for (const { id, config } of handlers) {
      await log.updateHandlerConfig(id, 'formatter', FORMATTERS[name]);
      fs.writeFileSync(config.file, '');
    }
    work(log);
    await log.drain();
    const [first, ...others] = handlers.map(({ config }) => fs.readFileSync(config.file));
    const lost = handlers.map(({ id }) => log.handlerInfo(id)).map(({ offered, written }) => offered - written);
    expect(lost).toEqual(handlers.map(() => 0));
    expect(isUtf8(first)).toBe(true);
    if (!work.echoes) expect(others.map((bytes) => bytes.equals(first))).toEqual(others.map(() => true));
    const text = first.toString();
    if (isJson) for (const line of text.split('\n').slice(0, -1)) JSON.parse(line);
    return text;
  }

  /** A record's later lines, where it has them, are indented or follow its header. */
  const recordsOf = (text) => text.split(name === 'legacy' ? /^(?==[A-Z]+ REPORT=)/m : /(?<=\n)(?=\S)/);

  test("characters of every length arrive whole wherever the ring's end falls", async () => {
    const texts = Array.from({ length: 600 }, (_, n) => `<${'x'.repeat(n % 7)}${'é日👍'.repeat(n % 61)}>`);
    const text = await written((log) => texts.map((line) => log.error(line)), 'small');
    expect(text.match(/<x*[é日👍]*>/gu)).toEqual(texts);
  });

  test('a cut falls between characters, and only a lone surrogate is replaced', async () => {
    const text = await written((log) => {
      for (let shift = 0; shift < 9; shift++) log.error('x'.repeat(shift) + 'é日👍'.repeat(MAX));
      log.error('a\ud800b👍c\udc00');
    }, 'small');
    expect(text.match(/[é日👍]\.\.\.\[cut\]/gu)).toHaveLength(9);
    expect(text.match(/.\ufffd.*\ufffd/gu)).toEqual(['a\ufffdb👍c\ufffd']);
  });

  test('an entry is whole up to maxEventBytes, and cut and marked beyond it', async () => {
    const lengths = Array.from({ length: 200 }, (_, n) => MAX - 190 + n);
    const text = await written((log) => lengths.map((length) => log.error('x'.repeat(length))), 'small');
    const records = recordsOf(text);
    const sizes = records.map((record) => Buffer.byteLength(record));
    const whole = records.filter((record) => !record.includes('[cut]')).length;
    expect(records).toHaveLength(lengths.length);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(MAX);
    expect(sizes[whole - 1]).toBe(MAX);
    expect(records.slice(0, whole).map((record) => /x{9,}/.exec(record)[0].length)).toEqual(lengths.slice(0, whole));
  });

  test.each(['small', 'single'])('what is far too large is cut, and the next entry is whole (%s)', async (size) => {
    const huge = ['x'.repeat(5e6), nest(100_000, (a) => ({ a })), new Array(1e7).fill(7)];
    const text = await written((log) => {
      for (const value of huge) {
        log.error({ value });
        log.error('the next');
      }
    }, size);
    const records = recordsOf(text);
    const kinds = records.map((record) => /\.\.\.|"truncated":true|the next/.test(record) && /the next/.test(record));
    expect(kinds).toEqual([false, true, false, true, false, true]);
    for (const record of records.filter((_, at) => at % 2 === 0)) {
      expect(/\.\.\.|"truncated":true/.test(record)).toBe(true);
      expect(Buffer.byteLength(record)).toBeLessThanOrEqual(size === 'small' ? MAX : 2 ** 20);
    }
  });

  test("a bad field costs only itself, and the caller's object is untouched", async () => {
    const value = JSON.parse('{"__proto__": "own", "good": "kept"}');
    Object.defineProperty(value, 'getter', { enumerable: true, get: () => revoked().x });
    Object.assign(value, { proxy: revoked(), big: 10n ** 30n, symbol: Symbol('sym') });
    value.self = value;
    const keys = Reflect.ownKeys(Object.freeze(value));
    const records = recordsOf(
      await written((log) => {
        log.error(value);
        log.error('~tp', [value]);
        if (printsMetadata) log.error('as metadata', value);
        if (printsMetadata) log.child(value).error('in a child');
      }),
    );
    expect(records).toHaveLength(printsMetadata ? 4 : 2);
    for (const record of records) {
      for (const part of ['__proto__', 'own', 'kept', `${10n ** 30n}`, 'sym', '[circular]']) {
        expect(record).toContain(part);
      }
      expect(record).toMatch(/getter\W+\[unreadable\]/);
      expect(record).toMatch(/proxy\W+\[unreadable\]/);
    }
    expect([Reflect.ownKeys(value), {}.good]).toEqual([keys, undefined]);
  });

  test('a toJSON or getter that logs leaves both entries whole', async () => {
    const work = (log) => {
      const logs = () => log.error('inner entry') ?? 'inner value';
      const noisy = isJson ? { toJSON: logs } : Object.defineProperty({}, 'a', { enumerable: true, get: logs });
      log.error({ before: 'first', noisy, zafter: 'last' });
    };
    // It is asked once for each handler, so each has the inner entry that often, at a place of its own.
    const records = recordsOf(await written(Object.assign(work, { echoes: true })));
    expect(records.filter((record) => /first.*inner value.*last/s.test(record))).toHaveLength(1);
    expect(records.filter((record) => /inner entry/.test(record) && !/first|last/.test(record))).toHaveLength(4);
    expect(records).toHaveLength(5);
  });

  test('an error is printed whole at every position', async () => {
    class HttpError extends Error {}
    const foreign = vm.runInNewContext('new RangeError("other realm", { cause: "plain cause" })');
    const error = Object.assign(new HttpError('outer'), { status: 503 });
    error.cause = new AggregateError([foreign, error], 'several');
    const calls = [[error], ['text', error], [{ deep: [{ error }] }], ['~ts ~tp', ['a', error]], [{ a: 1 }, error]];
    calls.push([() => error], ['text', { a: 1 }, error], [error, { a: 1 }]);
    if (printsMetadata) calls.push(['text', { error }]);
    for (const call of calls) {
      const text = await written((log) => log.error(...call));
      const parts = ['HttpError', 'outer', 'awkward-values.test.js', '503', 'AggregateError', 'several'];
      for (const part of [...parts, 'RangeError', 'other realm', 'plain cause', '[circular]'])
        expect(text).toContain(part);
    }
  });

  test('an entry shows an object as it was, though it is changed while the entry is queued', async () => {
    const text = await written((log) => {
      const inner = { state: 'before' };
      const [report, meta, args] = [{ inner }, { inner }, [inner]];
      log.error(report);
      log.error('~tp', args);
      log.child(meta).error('text');
      log.error('text', meta);
      Object.assign(inner, { state: 'after' });
      args[0] = report.inner = meta.inner = 'after';
    });
    expect(text.match(/before|after/g)).toEqual(Array(printsMetadata ? 4 : 2).fill('before'));
  });

  test('no key, value or message forges a record or drives a terminal', async () => {
    const forgeries = ['error: forged', '{"level":"forged"}', '=ERROR REPORT==== forged ==='];
    const nasty = `"'\\\r\x1b[2J\x9b2J\x07\x85\u2028${forgeries.map((line) => `\n${line}`).join('')}\n`;
    const text = await written((log) => {
      log.error(nasty);
      log.error('~ts ~tp', [nasty, nasty]);
      log.error({ [nasty]: nasty });
      log.error(new Error(nasty));
      log.child({ [nasty]: 1 }).error('text', { [nasty]: nasty });
    });
    expect(recordsOf(text)).toHaveLength(5);
    expect(text).not.toMatch(/[^\n\P{Cc}]|\u2028/u);
  });

  if (!isJson) return;

  test('keys are unique, and those of a user replace none of the first four', async () => {
    const text = await written((log) =>
      log.child({ id: 'child' }).error({ id: 'report', level: 'mine' }, { id: 'call', level: 'mine', time: 'mine' }),
    );
    const keys = text.match(/"[^"]*":/g);
    expect(keys).toEqual([...new Set(keys)]);
    expect(JSON.parse(text)).toMatchObject({ level: 'error', time: expect.stringMatching(/Z$/), pid: process.pid });
    expect(text.match(/mine|child|report|call/g).sort()).toEqual(['call', 'mine', 'mine', 'mine', 'report']);
  });
});

test.each([false, true])('an entry larger than the whole mailbox is cut to fit it (inline: %s)', async (inline) => {
  const file = path.join(dir, `tiny-${inline}`);
  const config = { ...otp.presets.lossless, file, inline, mailboxBytes: 1024 };
  const log = otp.createLogger({ handlers: { h: { module: otp.stdHandler, formatter: FORMATTERS.json, config } } });
  for (let length = 900; length < 1100; length++) log.error('x'.repeat(length));
  await log.close();
  const lines = fs.readFileSync(file, 'utf8').split('\n').slice(0, -1);
  expect(lines.filter((line) => line.length < 1024 && JSON.parse(line).msg.startsWith('xxx'))).toHaveLength(200);
});
