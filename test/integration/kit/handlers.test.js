import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { actorHandler, diskLogHandler, jsonFormatter, stdHandler } from 'otp-logger';
import { otlpHandler } from 'otp-logger/otel';
import { journaldHandler } from 'otp-logger/systemd';
import { assertHandler, handlerChecks, watchHandler } from 'otp-logger/testing';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { privateJournal } from '../../support/journald.js';
import { testLogger, until } from '../../support/loggers.js';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-kit-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

describe('watchHandler', () => {
  function watching(module, options) {
    const watched = watchHandler(module, options);
    return { ...watched, log: testLogger({ handlers: { h: { module: watched.module } } }) };
  }

  test('gives the test what the handler throws or rejects with, and the handler stays', async () => {
    const { log, next, settled } = watching({
      log({ msg }) {
        if (msg.text === 'throw') throw new RangeError('thrown');
        return msg.text === 'reject' ? Promise.reject(new TypeError('rejected')) : undefined;
      },
      removingHandler: () => Promise.reject(new Error('not removed')),
    });
    for (const text of ['throw', 'reject', 'fine']) log.notice(text);
    await expect(next()).rejects.toThrow(RangeError);
    await expect(next()).rejects.toThrow(TypeError);
    expect(await settled()).toMatchObject([{ msg: { text: 'fine' } }]);
    expect(log.getHandlerIds()).toEqual(['h']);
    await log.close();
    await expect(settled()).rejects.toThrow('not removed');
  });

  test('waits for a call that has not begun, and until it has finished', async () => {
    class Slow {
      #written = [];
      async log({ msg }) {
        await nextTurn();
        this.#written.push(msg.text);
      }
      written = () => this.#written;
    }
    const slow = new Slow();
    const { log, next } = watching(slow);
    const both = Promise.all([next(), next()]);
    setImmediate(() => ['a', 'b'].map((text) => log.notice(text)));
    expect(await both).toMatchObject([{ msg: { text: 'a' } }, { msg: { text: 'b' } }]);
    expect(slow.written()).toEqual(['a', 'b']);
  });

  test('says what it waited for in vain, under fake timers too, and misses no later event', async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const { log, next } = watching({ log: ({ level }) => level === 'error' && new Promise(() => {}) }, { timeout: 5 });
    await expect(next()).rejects.toThrow('has had no event');
    log.notice('fine');
    log.error('hangs');
    expect(await next()).toMatchObject({ level: 'notice' });
    await expect(next()).rejects.toThrow('has not finished');
  });
});

describe('the contract', () => {
  const only = (...names) => handlerChecks.map(({ name }) => name).filter((name) => !names.includes(name));

  /** Each check starts a handler, so to spare threads only the first runs on one. The others run the same sink inline. */
  async function assertBothWays(make) {
    await assertHandler(make, { except: only('delivery') });
    await assertHandler(() => {
      const subject = make();
      return { ...subject, config: { ...subject.config, inline: true } };
    });
  }

  let files = 0;
  const inFile =
    (module, configFor, { formatter, suffix = '' } = {}) =>
    () => {
      const file = path.join(folder, `${files++}.log`);
      return { module, formatter, config: configFor(file), read: () => fs.readFileSync(file + suffix, 'utf8') };
    };
  const sink = actorHandler(new URL('sink.js', import.meta.url));

  test('is kept by stdHandler, on its thread', async () => {
    await expect(assertHandler(inFile(stdHandler, (file) => ({ file })))).resolves.toBeUndefined();
  });

  test.for([
    ['stdHandler with JSON', inFile(stdHandler, (file) => ({ file }), { formatter: jsonFormatter() })],
    ['diskLogHandler', inFile(diskLogHandler, (file) => ({ file, maxNoBytes: 1e7 }), { suffix: '.1' })],
    ['actorHandler', inFile(sink, (path) => ({ path }))],
  ])('is kept by %s', async ([, make]) => {
    await expect(assertBothWays(make)).resolves.toBeUndefined();
  });

  test('is kept by otlpHandler', async () => {
    const received = {};
    const collector = http.createServer(async (request, response) => {
      const { resourceLogs } = await json(request);
      const records = resourceLogs.flatMap(({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords));
      received[request.url].push(...records.map((record) => JSON.stringify(record)));
      response.setHeader('content-type', 'application/json').end('{}');
    });
    await once(collector.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => collector.close());
    const make = () => {
      const route = `/${files++}`;
      received[route] = [];
      const config = { url: `http://127.0.0.1:${collector.address().port}${route}`, protocol: 'http/json' };
      return { module: otlpHandler, config, read: () => received[route] };
    };
    await expect(assertBothWays(make)).resolves.toBeUndefined();
  });

  test('is kept by journaldHandler', async ({ skip }) => {
    const journal = privateJournal();
    onTestFinished(journal.remove);
    const whyNot = await journal.start();
    if (whyNot) skip(whyNot);
    const { socket } = journal;
    const marks = testLogger({ handlers: {} });
    const make = () => {
      const identifier = `check-${files++}`;
      // The journal stores datagrams in order, so once it has a later one it has all of the handler's.
      async function read() {
        await marks.addHandler('mark', journaldHandler, { config: { socket, identifier, inline: true } });
        marks.notice('mark');
        await marks.removeHandler('mark');
        let entries;
        await until(() => {
          entries = journal.entries(identifier);
          return entries.at(-1)?.MESSAGE === 'mark';
        });
        return entries.slice(0, -1).map((entry) => JSON.stringify(entry));
      }
      return { module: journaldHandler, config: { socket, identifier }, read };
    };
    await expect(assertBothWays(make)).resolves.toBeUndefined();
  });

  const write = (event, { formatter, config }) => void config.records.push(formatter.format(event).trimEnd());
  const inMemory =
    (module, lines = false) =>
    () => {
      const records = [];
      return { module, config: { records }, read: () => (lines ? records.join('\n') : records) };
    };
  const writeText = (text, { config }) => void config.records.push(text);
  const timers = [];
  afterAll(() => timers.map(clearInterval));
  let current;
  let isBusy = false;

  const BROKEN = {
    delivery: { log: (e, h) => [write(e, h), write(e, h)] },
    order: { log: (e, { formatter, config }) => void config.records.unshift(formatter.format(e)) },
    levels: { log: (e, h) => e.level !== 'alert' && write(e, h) },
    messageKinds: { log: (e, h) => (e.msg.kind === 'format' ? writeText(e.msg.format, h) : write(e, h)) },
    errors: { log: (e, h) => writeText(JSON.stringify(e.msg), h) },
    unicode: { log: (e, h) => writeText(Buffer.from(h.formatter.format(e), 'latin1').toString(), h) },
    oneRecord: { log: (e, h) => writeText(e.msg.text, h) },
    awkwardValues: { log: (e, h) => JSON.stringify(e.meta) && write(e, h) },
    hugeEvent: { log: (e, h) => h.config.records.join('').length < 1e5 && write(e, h) },
    readsAtOnce: { log: (e, h) => nextTurn().then(() => write(e, h)) },
    changesNothing: { log: (e, h) => [write(e, h), delete e.meta.user?.id] },
    reentry: {
      log(e, h) {
        if (isBusy) return;
        isBusy = true;
        write(e, h);
        isBusy = false;
      },
    },
    configChange: { log: write, changingConfig: (_how, _old, next) => ({ ...next, config: { records: [] } }) },
    instances: {
      addingHandler(h) {
        current = h;
      },
      log: (e) => write(e, current),
    },
    timers: { log: write, addingHandler: () => void timers.push(setInterval(() => {}, 1e6)) },
  };

  test('is kept by the handler that the broken ones are variants of', async () => {
    await expect(assertHandler(inMemory({ log: write }, true))).resolves.toBeUndefined();
  });

  test.concurrent.for(handlerChecks)(
    'has a check $name that a broken handler fails',
    async ({ name, rule, run }, { expect }) => {
      await expect(run(inMemory(BROKEN[name], name === 'oneRecord'))).rejects.toMatchObject({
        code: 'law_broken',
        message: expect.stringContaining(`${name}: ${rule}`),
      });
    },
  );

  test('is reported rule by rule, less the rules that are excepted', async () => {
    const failing = assertHandler(inMemory(BROKEN.order), { except: only('delivery', 'order', 'timers') });
    await expect(failing).rejects.toMatchObject({ broken: ['order'], message: expect.stringContaining('order: One') });
  });

  test('is broken by a handler that hangs, and a mistake in the test is told apart', async () => {
    const [{ run }] = handlerChecks;
    await expect(run(inMemory({ log: () => new Promise(() => {}) }), { timeout: 50 })).rejects.toThrow('not finished');
    await expect(run(() => ({ module: { log() {} } }))).rejects.toMatchObject({ code: 'badarg' });
    await expect(assertHandler(inMemory({}), { except: ['ordre'] })).rejects.toThrow("Did you mean 'order'?");
  });
});
