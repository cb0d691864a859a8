// The laws of overload on real threads. Schedules are the machine's, so these hold for every interleaving or not at all.
import path from 'node:path';
import fc from 'fast-check';
import { createLogger } from 'otp-logger';
import { startNode } from 'otp-logger/nodes';
import { expect, test } from 'vitest';
import {
  expectEachInOrder,
  fileHandler,
  project,
  range,
  recordsIn,
  runNode,
  sumOf,
  until,
} from '../support/loggers.js';

const runs = (numRuns) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: numRuns * Number(process.env.RUNS_FACTOR ?? 1),
  endOnFailure: true,
});

const overload = fc
  .record({
    levels: fc.tuple(fc.nat(40), fc.oneof(fc.constant(0), fc.nat(300)), fc.oneof(fc.constant(0), fc.nat(1000))),
    burstLimitEnable: fc.boolean(),
    burstLimitMaxCount: fc.integer({ min: 1, max: 2000 }),
    burstLimitWindowTime: fc.integer({ min: 1, max: 50 }),
    overloadKillEnable: fc.constantFrom(false, false, true),
    overloadKillQlen: fc.integer({ min: 5, max: 500 }),
    overloadKillRestartAfter: fc.nat(20),
  })
  .map(({ levels: [syncModeQlen, toDrop, toFlush], ...rest }) => {
    const dropModeQlen = Math.max(2, syncModeQlen + toDrop);
    return { ...rest, syncModeQlen, dropModeQlen, flushQlen: dropModeQlen + toFlush };
  });

const SENDER = `
  import { parentPort } from 'node:worker_threads';
  import { logger } from 'otp-logger';
  export function send(sender, bursts) {
    let n = 0;
    for (const { count, size, pauseMs } of bursts) {
      for (const end = n + count; n < end; n++) logger.error('event', { sender, n, pad: 'x'.repeat(size) });
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs);
    }
  }
  parentPort?.on('message', (job) => parentPort.postMessage(send(...job)));`;

/** One process for all the cases, with a new handler for each, so that threads are started only once. */
const DRIVER = `
  import { once } from 'node:events';
  import fs from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import { jsonFormatter, logger, stdHandler } from 'otp-logger';
  import { send } from './sender.mjs';
  await logger.removeHandler('default');
  const workers = [1, 2].map(() => new Worker('./sender.mjs'));
  for (const [index, { config, loads }] of JSON.parse(fs.readFileSync('cases.json', 'utf8')).entries()) {
    await logger.addHandler('h', stdHandler, { formatter: jsonFormatter(), config: { ...config, file: 'log' + index } });
    workers.forEach((worker, i) => worker.postMessage([i + 1, loads[i + 1]]));
    send(0, loads[0]);
    await Promise.all(workers.map((worker) => once(worker, 'message')));
    await logger.drain();
    for (let tries = 0; logger.handlerInfo('h').mode !== 'async' && tries < 2000; tries++) await setTimeout(5);
    console.log(JSON.stringify(logger.handlerInfo('h')));
    await logger.removeHandler('h');
  }
  process.exit();`;

test("with several senders the ledger balances, each sender's order holds, and the handler returns to async", async () => {
  const burst = fc.record({ count: fc.nat(1500), size: fc.nat(200), pauseMs: fc.nat(8) });
  const load = fc.array(burst, { minLength: 1, maxLength: 3 });
  const config = fc
    .tuple(overload, fc.constantFrom(1024, 16_384, 1 << 22))
    .map(([settings, mailboxBytes]) => ({ ...settings, mailboxBytes }));
  const cases = fc.sample(fc.record({ config, loads: fc.tuple(load, load, load) }), runs(25));
  const dir = project({ 'sender.mjs': SENDER, 'main.mjs': DRIVER, 'cases.json': JSON.stringify(cases) });
  const { status, stdout, stderr } = await runNode(dir);
  expect(status, stderr).toBe(0);
  const infos = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  for (const [index, { loads }] of cases.entries()) {
    const { mode, qlen, offered, written, dropped } = infos[index];
    const events = recordsIn(path.join(dir, `log${index}`)).filter(({ msg }) => msg === 'event');
    const sent = sumOf(loads.flat().map(({ count }) => count));
    const seen = { mode, qlen, offered, accounted: written + sumOf(dropped), lines: events.length };
    expect(seen, JSON.stringify(cases[index])).toEqual({
      mode: 'async',
      qlen: 0,
      offered: sent,
      accounted: sent,
      lines: written,
    });
    expectEachInOrder(events, ({ sender }) => sender);
  }
  const causes = Object.keys(infos[0].dropped).filter((cause) => infos.some(({ dropped }) => dropped[cause] > 0));
  expect(causes.length, 'the cases must provoke overload').toBeGreaterThanOrEqual(2);
});

const ACTIONS = {
  disconnect: ({ node }) => node.disconnect(),
  connect: ({ node }) => node.connect(),
  killProxy: ({ log }) =>
    log.updateProxyConfig({ overloadKillEnable: true, overloadKillQlen: 0, overloadKillRestartAfter: 1 }),
  changeProxy: ({ log }, settings) => log.setProxyConfig(settings),
  addClosure: ({ log }) => log.setPrimaryConfig('filters', [['closure', () => 'ignore']]),
  removeClosure: ({ log }) => log.setPrimaryConfig('filters', []),
  drain: ({ log }) => log.drain(),
};

test('every event of a node is accounted for across disconnects, proxy kills and config changes under load', async () => {
  const link = fc.record({ bytes: fc.constantFrom(2048, 1 << 20), whenBusy: fc.constantFrom('drop', 'wait') });
  const actions = fc.array(fc.tuple(fc.constantFrom(...Object.keys(ACTIONS)), overload), {
    minLength: 6,
    maxLength: 14,
  });
  const property = fc.asyncProperty(link, actions, async (link, actions) => {
    const file = path.join(project(), 'log');
    const log = createLogger({ handlers: { h: fileHandler(file) } });
    try {
      const node = await startNode(log, {
        name: 'a',
        filename: new URL('../support/node-tasks.js', import.meta.url),
        threads: 2,
        link,
      });
      for (const [round, [name, settings]] of actions.entries()) {
        const running = range(2).map((sender) => node.run({ sender, first: round * 2000, count: 2000 }));
        await Promise.all([...running, ACTIONS[name]({ log, node }, settings)]);
      }
      await log.drain();
      const [onLink, inProxy] = [node.info(), log.proxyInfo()];
      const events = recordsIn(file).filter(({ msg }) => msg === 'event');
      expect([onLink.offered, inProxy.offered, inProxy.qlen]).toEqual([actions.length * 4000, onLink.forwarded, 0]);
      expect(events.length + sumOf(onLink.dropped) + sumOf(inProxy.dropped)).toBe(onLink.offered);
      expectEachInOrder(events, ({ sender }) => sender);
      await until(() => log.proxyInfo().mode === 'async');
    } finally {
      await log.close();
    }
  });
  await fc.assert(property, runs(6));
});
