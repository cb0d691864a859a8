import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bothWays, expectFiles, FILE_SINKS, inFolder, linesFrom, run, SCRIPTED } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const TIMEOUT = 300;
const FLOOD = 20_000;
const PRESETS = {
  lossless: {},
  default: { syncModeQlen: 10, dropModeQlen: 200, flushQlen: 1000, burstLimitEnable: true },
  nonBlocking: { syncModeQlen: 1e9 },
};

/** Counts the caller's waits that ran out, which does not depend on how fast the machine is. */
const flood = (first) => `
  await log.ready;
  const { wait } = Atomics;
  let waited = 0;
  Atomics.wait = (...args) => { const outcome = wait(...args); if (outcome === 'timed-out') waited += args[3]; return outcome; };
  const memory = () => { gc(); const { heapUsed, external } = process.memoryUsage(); return heapUsed + external; };
  ${first}
  send(0, ${FLOOD / 4});
  const before = memory();
  send(${FLOOD / 4}, ${FLOOD});
  tell({ waited, grown: memory() - before, info: log.handlerInfo('h') });
  waited = 0;
  process.on('exit', () => { send(0, 10); tell(waited); });
  process.exit(3);`;

async function expectFloodSurvived(handler, first, waits, readLog = () => '') {
  const config = { ...handler.config, syncTimeout: TIMEOUT, mailboxBytes: 65_536, reportDrops: true };
  const options = { shell: 'node="$1"; shift; exec "$node" --expose-gc "$@"' };
  const { code, told, stderr } = await run({ ...handler, config }, flood(first), options);
  const [{ waited, grown, info }, waitedAtExit] = told;
  expect(code).toBe(3);
  expect(waited).toBeGreaterThanOrEqual(waits ? TIMEOUT / 2 : 0);
  expect(waited).toBeLessThanOrEqual(waits ? TIMEOUT * 1.5 : 0);
  expect(waitedAtExit).toBeLessThanOrEqual(TIMEOUT * 1.5);
  expect(grown).toBeLessThan(1e6);
  expect(info.bytes).toBeLessThanOrEqual(65_536);
  const counts = [...(stderr + readLog()).matchAll(/(\d+) log events/g)].map(([, count]) => Number(count));
  expect(counts).toEqual([info.offered - info.written]);
  return info;
}

test.each([
  ['blocks', 'block', 'lossless'],
  ['spins', 'spin', 'default'],
  ['never resolves', 'hang', 'lossless'],
  ['never resolves', 'hang', 'nonBlocking'],
])('a sink that %s (%s, %s) costs one wait, no memory, and a count at exit', async (_how, order, preset) => {
  const handler = inFolder(scratch(), SCRIPTED, PRESETS[preset]);
  const info = await expectFloodSurvived(handler, `say('!${order}');`, preset !== 'nonBlocking');
  expect([info.offered, info.written]).toEqual([FLOOD + 1, 0]);
});

test('an inline sink that never resolves costs no wait, no memory, and a count at exit', async () => {
  await expectFloodSurvived(inFolder(scratch(), SCRIPTED, { inline: true }), `say('!hang');`, false);
});

test.each([false, true])('a pipe that is never read costs one wait (inline: %s)', async (inline) => {
  const file = path.join(scratch(), 'fifo');
  execFileSync('mkfifo', [file]);
  const reader = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  // A full pipe may still have room for the short notice of the losses.
  await expectFloodSurvived({ config: { file, inline } }, '', true, () => fs.readFileSync(reader, 'utf8'));
  fs.closeSync(reader);
});

test('a stuck sink does not keep the lines of the others from their files', async () => {
  const dir = scratch();
  const files = bothWays(dir, [FILE_SINKS[0]]);
  const stuck = inFolder(dir, SCRIPTED, { syncTimeout: TIMEOUT, mailboxBytes: 4096 });
  await run([stuck, ...files], `await log.ready; say('!hang'); send(0, 500); process.exit(0);`);
  expectFiles(files, `!hang\n${linesFrom(0, 500)}`);
});

test('close gives up on a stuck sink, says how many were lost, and lets the process end', async () => {
  const { code, stderr, told } = await run(
    inFolder(scratch(), SCRIPTED, { syncTimeout: TIMEOUT }),
    `await log.ready; say('!block'); send(0, 9); await log.close(); tell('closed');`,
  );
  expect([code, told]).toEqual([0, ['closed']]);
  expect(stderr).toMatch(/\b10 log events were lost/);
});
