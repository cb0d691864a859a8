import fs from 'node:fs';
import path from 'node:path';
import { actorHandler, presets } from 'otp-logger';
import { expect, test } from 'vitest';
import { collector, linesIn, messageOnly, project, range, runNode, testLogger, until } from '../../support/loggers.js';

const SINK = `
  import fs from 'node:fs';
  export default ({ file }) => ({
    write(entries) {
      if (entries.some((entry) => String(entry).includes('poison'))) throw new Error('poisoned');
      fs.appendFileSync(file, Buffer.concat(entries));
    },
    close: () => fs.appendFileSync(file, 'closed\\n'),
  });`;

function setUp(config = {}) {
  const dir = project({ 'sink.mjs': SINK, log: '' });
  const file = path.join(dir, 'log');
  const { events, handler } = collector();
  const h = {
    module: actorHandler(path.join(dir, 'sink.mjs')),
    formatter: messageOnly(),
    config: { file, ...presets.lossless, reportDrops: false, ...config },
  };
  const log = testLogger({ level: 'info', handlers: { h, c: handler } });
  const reports = () =>
    events
      .filter(({ msg }) => msg.report?.label)
      .map(({ level, msg, meta }) => [level, msg.report.label.join(), meta.domain.join()]);
  return { log, file, events, reports };
}

test("a crashed handler is restarted with its mailbox, and OTP's reports say so", async () => {
  const { log, file, reports } = setUp();
  log.error('poison');
  await log.drain();
  log.error('after');
  await log.drain();
  expect(linesIn(file)).toEqual(['after']);
  expect(log.handlerInfo('h')).toMatchObject({ restarts: 1, offered: 2, written: 1, dropped: { sinkError: 1 } });
  expect(reports()).toEqual([
    ['info', 'supervisor,progress', 'otp,sasl'],
    ['error', 'proc_lib,crash', 'otp,sasl'],
    ['error', 'supervisor,child_terminated', 'otp,sasl'],
    ['info', 'supervisor,progress', 'otp,sasl'],
  ]);
  await until(() => log.supervisionTree()[0].children[0].state === 'running');
});

test('past the restart intensity the handler is removed and reported', async () => {
  const { log, reports } = setUp({ restartIntensity: 1 });
  for (const _ of range(2)) {
    log.error('poison');
    await log.drain();
  }
  await until(() => !log.getHandlerIds().includes('h'));
  expect(reports()).toContainEqual(['error', 'supervisor,shutdown', 'otp,sasl']);
});

test('removing a handler lets it write its queue, then closes its sink', async () => {
  const { log, file } = setUp();
  await log.suspendHandler('h');
  log.error('queued');
  await log.removeHandler('h');
  expect(linesIn(file)).toEqual(['queued', 'closed']);
});

test('a handler is restarted while the main thread is blocked', async () => {
  const { log, file } = setUp();
  const blockUntil = (done) => {
    for (const end = Date.now() + 30_000; !done() && Date.now() < end; )
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  };
  log.error('poison');
  blockUntil(() => log.handlerInfo('h').restarts === 1);
  log.error('after');
  blockUntil(() => log.handlerInfo('h').written === 1);
  expect(fs.readFileSync(file, 'utf8')).toBe('after\n');
});

test('a kernel thread that dies is started again with the config it had', async () => {
  const dir = project({
    'main.mjs': `
      import { createLogger, presets, stdHandler, textFormatter } from 'otp-logger';
      const kernels = [];
      process.on('worker', (worker) => kernels.push(worker));
      const log = createLogger({ handlers: {} });
      const formatter = textFormatter({ template: '$message\\n' });
      await log.addHandler('h', stdHandler, { formatter, filterDefault: 'log', level: 'alert', config: { file: 'log', modes: ['write'], ...presets.lossless } });
      await log.setPrimaryConfig('level', 'info');
      log.alert('before');
      await log.drain();
      const pending = log.setModuleLevel('m', 'debug');
      const keepAlive = setInterval(() => {}, 1000);
      await kernels[0].terminate();
      clearInterval(keepAlive);
      log.alert('after');
      await pending;
      await log.drain();
      console.log(JSON.stringify([log.loggerInfo().restarts, log.getPrimaryConfig().level, log.getModuleLevel(), log.handlerInfo('h').written]));`,
  });
  expect(JSON.parse((await runNode(dir)).stdout)).toEqual([1, 'info', [['m', 'debug']], 2]);
  expect(linesIn(path.join(dir, 'log'))).toEqual(['before', 'after']);
});
