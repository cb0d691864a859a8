// With the handler suspended while events are logged, timing cannot matter, so the two must agree to the event.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { actorHandler, createLogger, stdHandler, textFormatter } from 'otp-logger';
import { simulate } from 'otp-logger/sim';
import { afterAll, expect, test, vi } from 'vitest';
import { simulateRounds } from '../support/rounds.js';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-sim-'));
const log = createLogger({ handlers: { takesCrashReports: { module: { log() {} } } } });
const formatter = textFormatter({ template: [{ key: 'level' }, ': ', { key: 'msg' }, '\n'] });
const EVENT_BYTES = 'error: event 000000\n'.length;
let runs = 0;

afterAll(async () => {
  await log.close();
  fs.rmSync(folder, { recursive: true });
});

async function play(rounds, read) {
  let [logged, kills] = [0, 0];
  for (const events of rounds) {
    const before = log.handlerInfo('h').dropped.down;
    await log.suspendHandler('h');
    for (let i = 0; i < events; i++) log.error(`event ${String(++logged).padStart(6, '0')}`);
    await log.resumeHandler('h');
    await log.drain();
    if (log.handlerInfo('h').dropped.down > before) kills++;
    await vi.waitUntil(() => read().split('restarted').length > kills, { timeout: 30_000, interval: 5 });
  }
  return log.handlerInfo('h');
}

async function onThreads(config, rounds) {
  const file = path.join(folder, `${runs++}.log`);
  const read = () => fs.readFileSync(file, 'utf8');
  await log.addHandler('h', stdHandler, { formatter, config: { ...config, file } });
  const info = await play(rounds, read).finally(() => log.removeHandler('h'));
  return {
    lines: read()
      .replace(/event 0+/g, 'event ')
      .split('\n')
      .slice(0, -1),
    info,
  };
}

const gap = fc.oneof(fc.constant(0), fc.nat(20));
const thresholds = fc.tuple(fc.integer({ min: 2, max: 10 }), gap, gap).map(([sync, toDrop, toFlush]) => ({
  syncModeQlen: sync,
  dropModeQlen: sync + toDrop,
  flushQlen: sync + toDrop + toFlush,
}));

/** Rounds whose first event has just under, exactly or just over one of `qlens` behind it. */
const around = (qlens, minLength, maxLength = minLength) => {
  const round = fc.tuple(fc.constantFrom(...qlens), fc.nat(2)).map(([qlen, more]) => qlen + more);
  return fc.array(round, { minLength, maxLength });
};
const kill = { overloadKillEnable: true, overloadKillRestartAfter: 0 };
const roomy = { syncModeQlen: 9000, dropModeQlen: 9000, flushQlen: 9000 };

// Each is an arbitrary of [config, rounds], and the cause of loss that its runs must meet.
const SCHEDULES = {
  'modes and flushes': [
    thresholds.chain((config) => fc.tuple(fc.constant(config), around(Object.values(config), 8))),
    'flush',
  ],
  'a flush of more than 5,000': [fc.tuple(fc.constant({}), around([5001, 5300], 2)), 'flush'],
  // One round, since going idle renews the allowance.
  'the burst limit': [
    fc.tuple(fc.record({ burstLimitEnable: fc.constant(true), burstLimitMaxCount: fc.nat(30) }), around([30, 250], 1)),
    'burst',
  ],
  'a kill by qlen': [fc.tuple(fc.constant({ ...kill, overloadKillQlen: 20 }), around([20, 21], 3)), 'down'],
  'a kill by bytes': [
    fc.tuple(fc.constant({ ...kill, overloadKillMemSize: 21 * EVENT_BYTES }), around([20, 21], 3)),
    'down',
  ],
  'a full mailbox': [
    fc.tuple(fc.constant({ ...roomy, mailboxBytes: 60 * EVENT_BYTES }), around([61, 100], 1)),
    'mailboxFull',
  ],
};

test.each(Object.entries(SCHEDULES))('the simulator and real threads agree on %s', async (_, [schedules, cause]) => {
  let lost = 0;
  const property = fc.asyncProperty(schedules, async ([given, rounds]) => {
    // After a kill, whether the drain or the restart comes first decides where the count of drops is written.
    const reportDrops = !given.overloadKillEnable;
    const config = { burstLimitEnable: false, burstLimitWindowTime: 1e9, reportDrops, ...given };
    const real = await onThreads(config, rounds);
    expect(real).toEqual(simulateRounds(config, rounds, EVENT_BYTES));
    lost += real.info.dropped[cause];
  });
  await fc.assert(property, { seed: 1, numRuns: 2, endOnFailure: true });
  expect(lost).toBeGreaterThan(0);
});

test('they agree that a crash loses the event in hand and keeps the mailbox', async () => {
  const sink = path.join(folder, 'sink.mjs');
  fs.writeFileSync(
    sink,
    "export default () => ({ write([entry]) { if (/ 0+1$/m.test(entry)) throw new Error('crash'); } });",
  );
  await log.addHandler('h', actorHandler(pathToFileURL(sink)), { formatter });
  const info = await play([5], () => '').finally(() => log.removeHandler('h'));
  const scenario = {
    durationMs: 1000,
    senders: [{ eventsPerSecond: 1000, fromMs: 1, count: 5 }],
    sink: { microsPerEvent: 2000 },
    suspensions: [{ atMs: 0, forMs: 50 }],
    crashes: [51],
  };
  expect(info).toMatchObject({ restarts: 1, written: 4 });
  expect(info).toEqual(simulate(scenario).info);
});
