import path from 'node:path';
import { presets } from 'otp-logger';
import { expect, test } from 'vitest';
import {
  fileHandler,
  linesIn,
  messageOnly,
  project,
  range,
  recordsIn,
  runNode,
  sumOf,
  testLogger,
  until,
} from '../../support/loggers.js';

function setUp(config, formatter = messageOnly()) {
  const file = path.join(project(), 'log');
  const log = testLogger({ handlers: { h: fileHandler(file, config, formatter) } });
  const flood = (count) => {
    for (const n of range(count)) log.error(String(n));
  };
  const whileSuspended = async (count) => {
    await log.suspendHandler('h');
    flood(count);
    await log.resumeHandler('h');
  };
  const notices = () => linesIn(file).filter((line) => line.startsWith('Handler'));
  return { log, file, flood, whileSuspended, notices };
}

test("with OTP's defaults a loop of 450 events writes 450", async () => {
  const { log, file, flood } = setUp({});
  flood(450);
  await log.drain();
  expect(linesIn(file)).toEqual(range(450).map(String));
});

test('a loop of 2,000 writes what the burst limit allows, and notices give the number dropped', async () => {
  const { log, file, flood, notices } = setUp({ burstLimitWindowTime: 600_000 });
  flood(2000);
  await log.drain();
  const { written, dropped } = log.handlerInfo('h');
  const told = notices().map((line) => Number(/^Handler h dropped (\d+) log events \(burst: \1\)$/.exec(line)[1]));
  expect(linesIn(file).slice(0, 500)).toEqual(range(500).map(String));
  expect(written).toBeLessThan(2000);
  expect([written + dropped.burst, sumOf(told)]).toEqual([2000, dropped.burst]);
});

test("a closure formatter's notices are written too", async () => {
  const format = ({ msg }) => `${msg.text}\n`;
  const { log, whileSuspended, notices } = setUp({ burstLimitMaxCount: 5, burstLimitWindowTime: 600_000 }, { format });
  await whileSuspended(8);
  await log.drain();
  expect(notices()).toEqual(['Handler h dropped 3 log events (burst: 3)']);
});

test('a queue past dropModeQlen enters drop mode and leaves it', async () => {
  const { log, whileSuspended, notices } = setUp({ syncModeQlen: 2, dropModeQlen: 5, flushQlen: 100 });
  await whileSuspended(20);
  await log.drain();
  expect(notices()).toEqual([
    'Handler h switched from async to drop mode',
    'Handler h switched from drop to sync mode',
  ]);
  expect(log.handlerInfo('h')).toMatchObject({ mode: 'async', offered: 20, written: 20, qlen: 0, bytes: 0 });
});

test('thresholds that are changed at run time hold from then on', async () => {
  const { log, whileSuspended, notices } = setUp({ reportDrops: false });
  await log.updateHandlerConfig('h', { config: { syncModeQlen: 2, dropModeQlen: 5, flushQlen: 10 } });
  await whileSuspended(30);
  await log.drain();
  expect(notices()).toEqual(['Handler h flushed 29 log events']);
  expect(log.handlerInfo('h').dropped.flush).toBe(30);
});

test('nonBlocking drops what does not fit in mailboxBytes, and counts it', async () => {
  const { log, file, flood } = setUp({ ...presets.nonBlocking, mailboxBytes: 1024, reportDrops: false });
  await log.suspendHandler('h');
  flood(1000);
  const { qlen, bytes, dropped } = log.handlerInfo('h');
  expect(bytes).toBeLessThanOrEqual(1024);
  expect(qlen + dropped.mailboxFull).toBe(1000);
  await log.resumeHandler('h');
  await log.drain();
  expect(linesIn(file)).toEqual(range(qlen).map(String));
});

test.each([{ overloadKillQlen: 10 }, { overloadKillMemSize: 50 }])(
  'a handler is killed past %j and restarted',
  async (limit) => {
    const { log, file, whileSuspended } = setUp({
      ...limit,
      syncModeQlen: 100,
      overloadKillEnable: true,
      overloadKillRestartAfter: 20,
      reportDrops: false,
    });
    await whileSuspended(40);
    await until(() => linesIn(file).includes('Handler h restarted'));
    log.error('again');
    await log.drain();
    expect(linesIn(file)).toEqual(['Handler h overloaded and stopping', 'Handler h restarted', 'again']);
    expect(log.handlerInfo('h')).toMatchObject({ restarts: 1, written: 1, dropped: { down: 40 } });
  },
);

test('a handler killed with overloadKillRestartAfter Infinity stays down, and counts what comes', async () => {
  const { log, whileSuspended } = setUp({
    overloadKillEnable: true,
    overloadKillQlen: 3,
    overloadKillRestartAfter: Infinity,
    reportDrops: false,
  });
  await whileSuspended(8);
  await until(() => log.supervisionTree()[0]?.children[0].state === 'stopped');
  log.error('nobody is there');
  await log.drain();
  expect(log.handlerInfo('h')).toMatchObject({ restarts: 0, offered: 9, dropped: { down: 9 } });
});

test('lossless: a million events and process.exit in the same tick are all in the file, in order', async () => {
  const dir = project({
    'main.mjs': `
      import { createLogger, jsonFormatter, presets, stdHandler } from 'otp-logger';
      const formatter = jsonFormatter({ template: { n: '$meta.n' } });
      const log = createLogger({ handlers: { h: { module: stdHandler, formatter, config: { file: 'log', ...presets.lossless } } } });
      for (let n = 0; n < 1e6; n++) log.error('event', { n });
      process.exit(3);`,
  });
  expect(await runNode(dir)).toEqual({ status: 3, stdout: '', stderr: '' });
  const records = recordsIn(path.join(dir, 'log'));
  expect([records.length, records.findIndex(({ n }, index) => n !== index)]).toEqual([1e6, -1]);
});
