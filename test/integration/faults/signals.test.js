import { describe, expect, test } from 'vitest';
import {
  bothWays,
  expectFiles,
  FILE_SINKS,
  inFolder,
  linesFrom,
  read,
  run,
  SCRIPTED,
} from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const DRAINS = { logger: { drainOnSignals: true } };
const someSinks = () => bothWays(scratch(), [FILE_SINKS[0], FILE_SINKS[3], { ...SCRIPTED, config: { holds: true } }]);

/** The lines are still queued when the signal comes, since the handlers on threads are suspended. */
const queueAndRaise = (files, signal) => `
  const alive = setInterval(() => {}, 1000);
  for (const id of ${JSON.stringify(files.filter(({ config }) => !config.inline).map(({ id }) => id))}) await log.suspendHandler(id);
  send(0, 200);
  process.kill(process.pid, '${signal}');`;

describe.each(['SIGTERM', 'SIGINT'])('%s', (name) => {
  test('ends the process as usual, after the drain', async () => {
    const files = someSinks();
    expect(await run(files, queueAndRaise(files, name), DRAINS)).toMatchObject({ signal: name, stderr: '' });
    expectFiles(files, linesFrom(0, 200));
  });

  test("is left to the application's listener, which hears it once, after the drain", async () => {
    const files = someSinks();
    const { code, told } = await run(
      files,
      `process.on('${name}', () => {
         tell(${JSON.stringify(files)}.map(({ file }) => fs.statSync(file).size));
         setTimeout(() => { send(200, 210); process.exitCode = 6; clearInterval(alive); }, 50);
       });
       ${queueAndRaise(files, name)}`,
      DRAINS,
    );
    expect([code, told]).toEqual([6, [files.map(() => 20_000)]]);
    expectFiles(files, linesFrom(0, 210));
  });
});

test('a listener that logs and raises the signal again keeps its lines', async () => {
  const files = someSinks();
  const { signal } = await run(
    files,
    `process.once('SIGTERM', () => { send(200, 203); process.kill(process.pid, 'SIGTERM'); });
     ${queueAndRaise(files, 'SIGTERM')}`,
    DRAINS,
  );
  expect(signal).toBe('SIGTERM');
  expectFiles(files, linesFrom(0, 203));
});

test('a signal in the first tick waits for the threads to start', async () => {
  const files = someSinks();
  const body = `send(0, 50); setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');`;
  expect((await run(files, body, DRAINS)).signal).toBe('SIGTERM');
  expectFiles(files, linesFrom(0, 50));
});

test('without drainOnSignals no listener is added, and a close takes them away', async () => {
  const body = `const count = () => tell(process.listenerCount('SIGTERM') + process.listenerCount('SIGINT'));
    count(); await log.close(); count();`;
  expect((await run({ config: { inline: true } }, body)).told).toEqual([0, 0]);
  expect((await run({ config: { inline: true } }, body, DRAINS)).told).toEqual([2, 0]);
});

test('after a signal that the application survives, archives are still compressed in the background', async () => {
  const dir = scratch();
  const { told } = await run(
    inFolder(dir, { config: { maxNoBytes: 1000, maxNoFiles: 10, compressOnRotate: true } }),
    `const alive = setInterval(() => {}, 1000);
     // Sparse, and too large for the time that an exit gives to compressing.
     await log.ready;
     fs.truncateSync('${dir}/log', 2 ** 36);
     send(0, 1);
     await new Promise((resolve) => process.once('SIGINT', resolve).kill(process.pid, 'SIGINT'));
     await until(() => fs.existsSync('${dir}/.log.tmp'));
     tell('compressing');
     process.kill(process.pid, 'SIGKILL');`,
    DRAINS,
  );
  expect(told).toEqual(['compressing']);
});

test('a sink that was stuck at a signal and has recovered is waited for at exit', async () => {
  const dir = scratch();
  const { stderr } = await run(
    inFolder(dir, SCRIPTED, { holds: true, syncTimeout: 100 }),
    `const alive = setInterval(() => {}, 1000);
     await log.ready;
     say('!stall 1000');
     await new Promise((resolve) => process.once('SIGINT', resolve).kill(process.pid, 'SIGINT'));
     await log.updateHandlerConfig('h', 'config', { syncTimeout: 30_000 });
     await log.drain();
     send(0, 5);
     process.exit(0);`,
    DRAINS,
  );
  expect(stderr).toMatch(
    /^otp-logger: on a signal "h" made no progress for 100 ms: 1 log events are not written .*\n$/,
  );
  expect(read(dir, 'log')).toBe(`!stall 1000\n${linesFrom(0, 5)}`);
});
