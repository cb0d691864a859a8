import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { actorHandler, captureConsole, createLogger, filters, textFormatter } from 'otp-logger';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { collecting } from '../../support/collecting.js';
import { until } from '../../support/loggers.js';

let printed;

// Node's own Console, in the place of the test runner's.
beforeEach(() => {
  printed = [];
  const write = (chunk, _encoding, done) => done(void printed.push(String(chunk).trimEnd()));
  vi.stubGlobal('console', new Console(new Writable({ write })));
  return () => vi.unstubAllGlobals();
});

function capture(log, options) {
  const undo = captureConsole(log, options);
  onTestFinished(undo);
  return undo;
}

test('each method logs the text that it would have printed', () => {
  const calls = () => {
    console.log('%s is %d', 'x', 4, { a: [1] }, '~p');
    console.info();
    console.warn(new Map([[1, 2]]));
    console.error('%o', 'text');
    console.debug(1n);
    console.dir({ a: { b: 1 } }, { depth: 0 });
    console.table([{ a: 1 }]);
    console.assert(false, 'why');
    console.count('n');
    console.countReset('n');
  };
  calls();
  const expected = printed.splice(0);
  const { log, events } = collecting({ level: 'debug' });
  capture(log);
  calls();
  expect(printed).toEqual([]);
  expect(events.map(({ msg }) => msg.text).filter(Boolean)).toEqual(expected.filter(Boolean));
  expect(events.map(({ level }) => level).join()).toBe(
    'notice,notice,warning,error,debug,notice,notice,warning,notice',
  );
});

test('events name the method, the error and the caller, and hold no secret', () => {
  const { log, lines } = collecting({ level: 'debug', callSite: true, filters: [['r', filters.redact(['**.token'])]] });
  capture(log.child({ app: 'shop' }));
  console.error('failed', new RangeError('no'), { user: { token: 'hunter2' } });
  console.trace('here');
  console.log('%s', { toString: () => undefined.field });
  expect(lines[0]).toMatchObject({
    console: 'error',
    app: 'shop',
    err: { type: 'RangeError' },
    file: import.meta.filename,
  });
  expect(lines[0].msg).toMatch(/^failed RangeError: no\n.*token: '\[redacted]'/s);
  expect(lines[1].msg).toMatch(/^Trace: here\n +at .*console\.test\.js/);
  expect(lines).toHaveLength(3);
});

test('levels can be chosen, and a bad choice changes nothing', () => {
  const { log, lines } = collecting();
  const before = { ...console };
  expect(() => captureConsole(log, { levels: { log: 'info', warn: 'warn' } })).toThrow("Did you mean 'warning'?");
  expect({ ...console }).toEqual(before);
  capture(log, { levels: { log: 'alert', error: false } });
  console.log('logged');
  console.error('printed');
  console.debug('below the level');
  expect([lines.map(({ level }) => level), printed]).toEqual([['alert'], ['printed']]);
});

test('undoing works in any order, twice, and for a method that somebody kept', () => {
  const [first, second] = [collecting(), collecting()];
  const before = { ...console };
  capture(first.log)();
  expect({ ...console }).toEqual(before);
  const [undoFirst, undoSecond] = [capture(first.log), capture(second.log)];
  const kept = console.log;
  undoFirst();
  undoFirst();
  console.log('logged');
  undoSecond();
  console.log('printed');
  kept('printed too');
  expect([first.lines.length, second.lines.length, printed]).toEqual([0, 1, ['printed', 'printed too']]);
});

test('a closed logger gives the console back', async () => {
  const { log } = collecting();
  capture(log);
  await log.close();
  console.log('printed');
  expect(printed).toEqual(['printed']);
});

const formatter = textFormatter({ template: ['<', { key: 'msg' }, '>'] });
const print = (event) => console.log(formatter.format(event));

function batching() {
  const queue = [];
  let timer;
  return {
    addingHandler() {
      timer = setInterval(() => queue.splice(0).map(print), 1);
    },
    log: (event) => void queue.push(event),
    removingHandler: () => clearInterval(timer),
  };
}

test.each([
  ['a handler', { module: { log: print } }],
  ['an async handler', { module: { log: (event) => nextTurn(event).then(print) } }],
  ['a handler with a timer', { module: batching() }],
  ['a filter', { module: { log() {} }, filters: [['prints', (event) => print(event) ?? event]] }],
  [
    'an async inline sink',
    { module: actorHandler(new URL('console-sink.js', import.meta.url)), formatter, config: { inline: true } },
  ],
])('%s that calls the console prints each event once', async (_, handler) => {
  const { log, lines } = collecting();
  capture(log);
  await log.addHandler('prints', handler.module, handler);
  log.notice('direct');
  console.log('captured');
  await until(() => printed.length >= 2);
  console.log('later');
  await until(() => printed.length >= 3);
  await log.close();
  expect(printed).toEqual(['<direct>', '<captured>', '<later>']);
  expect(lines).toHaveLength(3);
});

test('an inline sink that is still opening does not feed on its own output', async () => {
  const module = actorHandler(new URL('console-sink.js', import.meta.url));
  const log = createLogger({ handlers: { prints: { module, formatter, config: { inline: true } } } });
  capture(log);
  console.log('captured');
  await log.drain();
  await log.close();
  expect(printed).toEqual(['<captured>']);
});
