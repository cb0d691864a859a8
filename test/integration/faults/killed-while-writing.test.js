import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import {
  bothWays,
  eventually,
  expectFiles,
  FILE_SINKS,
  inFolder,
  linesFrom,
  read,
  rotatedText,
  run,
  start,
} from '../../support/sink-programs.js';
import { filesIn, scratch } from '../../support/sinks.js';

test('every file keeps what was synced before a SIGKILL, and a torn line is ended', async () => {
  const files = bothWays(scratch(), FILE_SINKS);
  const killed = await run(files, `send(0, 500); await log.filesync(); process.kill(process.pid, 'SIGKILL');`);
  expect(killed.signal).toBe('SIGKILL');
  for (const { file } of files) fs.appendFileSync(file, 'torn');
  await run(files, 'await log.ready; send(500, 510);');
  expectFiles(files, `${linesFrom(0, 500)}torn\n${linesFrom(500, 510)}`);
});

/** Kills a flood once the folder holds some files, then logs line -1 in a second run. */
async function killMidFlood(dir, handler) {
  const { child, ended } = start(handler, 'send(0, 1e7);');
  await eventually(() => expect(fs.readdirSync(dir).length).toBeGreaterThan(12));
  child.kill('SIGKILL');
  await ended;
  await run(handler, 'await log.ready; send(-1, 0); await log.close();');
}

function expectUnbroken(text) {
  // A kill can cut the last write short.
  const whole = text.replace(/^.{1,98}\n(?=-1 )/m, '');
  const count = whole.length / 100 - 1;
  expect(count).toBeGreaterThan(100);
  expect(whole === linesFrom(0, count) + linesFrom(-1, 0)).toBe(true);
}

test.each([false, true])('a SIGKILL amid rotation and compression loses no archive (inline: %s)', async (inline) => {
  const dir = scratch();
  await killMidFlood(
    dir,
    inFolder(dir, { config: { maxNoBytes: 5000, maxNoFiles: 1e6, compressOnRotate: true, inline } }),
  );
  expect(fs.readdirSync(dir).filter((name) => !name.endsWith('.gz'))).toEqual(['log']);
  expectUnbroken(rotatedText(dir));
});

test.each([false, true])('a SIGKILL amid wrapping loses no file (inline: %s)', async (inline) => {
  const dir = scratch();
  await killMidFlood(
    dir,
    inFolder(dir, { module: 'diskLogHandler', config: { maxNoBytes: 5000, maxNoFiles: 60_000, inline } }),
  );
  const files = filesIn(dir);
  expectUnbroken(Array.from(Object.keys(files), (_, at) => files[`log.${at + 1}`] ?? '').join(''));
});

test("a handler that is restarted does not apply modes: ['write'] again", async () => {
  const dir = scratch();
  fs.writeFileSync(path.join(dir, 'log'), 'from an earlier run\n');
  const kill = { overloadKillEnable: true, overloadKillQlen: 50, overloadKillRestartAfter: 0 };
  const { told } = await run(
    inFolder(dir, { config: { modes: ['write'], ...kill } }),
    `send(0, 5);
     await log.drain();
     await log.suspendHandler('h');
     send(100, 200);
     await log.resumeHandler('h');
     await until(() => log.handlerInfo('h').restarts > 0);
     await log.drain();
     tell(log.handlerInfo('h').restarts);`,
  );
  expect(told).toEqual([1]);
  expect(read(dir, 'log').slice(0, 500)).toBe(linesFrom(0, 5));
});
