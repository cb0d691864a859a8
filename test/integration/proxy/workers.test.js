import path from 'node:path';
import { expect, test } from 'vitest';
import { expectEachInOrder, project, recordsIn, runNode } from '../../support/loggers.js';

const WORKER = `
  import { workerData } from 'node:worker_threads';
  import { logger } from 'otp-logger';
  for (let n = 0; n < workerData; n++) logger.error('event', { n });`;

const program = (body) => `
  import { once } from 'node:events';
  import { Worker } from 'node:worker_threads';
  import { jsonFormatter, logger, presets, stdHandler } from 'otp-logger';
  const work = (count, file = './worker.mjs') => once(new Worker(file, { workerData: count }), 'exit');
  const useFile = async () => {
    await logger.removeHandler('default');
    await logger.addHandler('h', stdHandler, { formatter: jsonFormatter(), config: { file: 'log', modes: ['exclusive'], ...presets.lossless } });
  };
  ${body}`;

async function run(body, files = {}) {
  const dir = project({ 'worker.mjs': WORKER, 'main.mjs': program(body), ...files });
  const { status, stdout, stderr } = await runNode(dir);
  expect([status, stderr]).toEqual([0, '']);
  return { stdout, records: () => recordsIn(path.join(dir, 'log')) };
}

test('workers join the process-wide logger, and need no proxy while the config has no closure', async () => {
  const { stdout, records } = await run(`
    await useFile();
    await Promise.all([work(20_000), work(20_000), work(20_000)]);
    console.log(logger.proxyInfo().offered);`);
  expect([stdout, records().length, new Set(records().map(({ thread }) => thread)).size]).toEqual(['0\n', 60_000, 3]);
  expectEachInOrder(records(), ({ thread }) => thread);
});

test("a worker's events pass a closure on the main thread", async () => {
  const { records } = await run(`
    await useFile();
    await logger.addPrimaryFilter('tag', (event) => ({ ...event, meta: { ...event.meta, tagged: true } }));
    await work(5000);
    process.exit();`);
  expect(records().filter(({ tagged }) => tagged).length).toBe(5000);
});

test('a worker may be the first to use the logger, and so may its own worker', async () => {
  const nested = `import { Worker } from 'node:worker_threads'; new Worker('./worker.mjs', { workerData: 2 });`;
  const { stdout } = await run(`await work(0, './nested.mjs'); console.log(logger.handlerInfo('default').offered);`, {
    'nested.mjs': nested,
  });
  expect([stdout.match(/^event$/gm).length, stdout.match(/^2$/gm).length]).toEqual([2, 1]);
});

test('a change holds in a worker that never yields', async () => {
  const spinner = `
    import { parentPort } from 'node:worker_threads';
    import { logger } from 'otp-logger';
    parentPort.postMessage(logger.allow('debug'));
    while (!logger.allow('debug'));
    logger.debug('seen');`;
  const { records } = await run(
    `await useFile();
    const worker = new Worker('./spinner.mjs');
    await once(worker, 'message');
    await logger.setPrimaryConfig('level', 'debug');`,
    { 'spinner.mjs': spinner },
  );
  expect(records().map(({ msg }) => msg)).toEqual(['seen']);
});

test('a filter named by module runs in the worker', async () => {
  const { stdout, records } = await run(
    `await useFile();
    const { filters } = await import('otp-logger');
    await logger.addPrimaryFilter('f', filters.fromModule('filter.mjs', 'picky', 1));
    await work(1);
    console.log(logger.proxyInfo().offered);`,
    {
      'filter.mjs': `import { threadId } from 'node:worker_threads'; export const picky = (event, add) => ({ ...event, meta: { ...event.meta, ranOn: threadId + add } });`,
    },
  );
  const [{ thread, ranOn }] = records();
  expect([stdout, ranOn]).toEqual(['0\n', thread + 1]);
});

test('crash reports leave the exit as it was', async () => {
  const main = (crash) => `
    import { createLogger, jsonFormatter, stdHandler } from 'otp-logger';
    createLogger({ crashReports: true, handlers: { h: { module: stdHandler, formatter: jsonFormatter(), config: { file: 'log' } } } });
    process.emitWarning('careful');
    setImmediate(() => { ${crash} });`;
  for (const [crash, origin] of [
    ['throw new Error("boom")', 'uncaughtException'],
    ['Promise.reject(new Error("boom"))', 'unhandledRejection'],
  ]) {
    const dir = project({ 'main.mjs': main(crash) });
    expect(await runNode(dir)).toMatchObject({ status: 1, stderr: expect.stringContaining('Error: boom') });
    expect(recordsIn(path.join(dir, 'log'))).toMatchObject([
      { level: 'warning', msg: 'careful' },
      { level: 'error', origin, error: { message: 'boom' } },
    ]);
  }
});
