import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  bothWays,
  expectFiles,
  FILE_SINKS,
  inFolder,
  linesFrom,
  read,
  run,
  runProgram,
  SCRIPTED,
} from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const HOLDING = { ...SCRIPTED, config: { holds: true } };
const everySink = () => bothWays(scratch(), [FILE_SINKS[1], FILE_SINKS[2], FILE_SINKS[3], HOLDING]);

const ENDINGS = [
  ['process.exit', 'process.exit(3);', 3],
  ['an uncaught throw', 'throw new Error("boom");', 1],
  ['an unhandled rejection', 'Promise.reject(new Error("boom"));', 1],
  ['the end of the script', 'process.exitCode = 4;', 4],
];

describe.each([
  ['in the first tick', '', ENDINGS],
  ['once the threads run', 'await log.ready;', ENDINGS.slice(0, 2)],
])('%s', (_when, wait, endings) => {
  test.each(endings)('every line survives %s, those of later exit listeners too', async (_ending, ending, exitCode) => {
    const files = everySink();
    const { code, stdout, stderr } = await run(
      [...files, { id: 'out', config: {} }],
      `${wait}
       process.on('exit', () => send(1000, 1005));
       process.on('exit', () => send(1005, 1010));
       send(0, 1000);
       ${ending}`,
    );
    expect(stderr).not.toContain('otp-logger');
    expect([code, stdout === linesFrom(0, 1010)]).toEqual([exitCode, true]);
    expectFiles(files, linesFrom(0, 1010));
  });
});

test.each(['textFormatter()', 'jsonFormatter()', 'prettyFormatter()'])(
  'with the default settings and %s, a last burst is written at exit',
  async (formatter) => {
    const { code, stdout, stderr } = await runProgram(
      `const log = otp.createLogger({ handlers: { h: { module: otp.stdHandler, formatter: otp.${formatter} } } });
       for (let n = 0; n < 400; n++) log.error('line-' + n);
       process.exit(3);`,
    );
    expect([code, stderr]).toEqual([3, '']);
    expect(stdout.match(/line-\d+/g)).toEqual(Array.from({ length: 400 }, (_, n) => `line-${n}`));
  },
);

test('a logger that is first used in an exit listener writes its lines', async () => {
  const { code, stdout } = await runProgram(`process.on('exit', () => otp.logger.error('goodbye')); process.exit(3);`);
  expect([code, stdout]).toEqual([3, expect.stringContaining('goodbye')]);
});

test('a later exit listener that calls process.exit keeps its lines and its code', async () => {
  const files = everySink();
  const { code } = await run(files, `process.on('exit', () => { send(3, 6); process.exit(5); }); send(0, 3);`);
  expect(code).toBe(5);
  expectFiles(files, linesFrom(0, 6));
});

test.each([
  ['calls process.exit', 'process.exit(5)', 5],
  ['throws', 'throw new Error("boom")', 7],
])('an exit listener that is older than the logger and %s costs no line', async (_what, ending, exitCode) => {
  const { code, stdout } = await runProgram(
    `process.on('exit', () => { otp.logger.error('second'); ${ending}; });
     otp.logger.error('first');
     process.exitCode = 7;`,
  );
  expect([code, stdout.match(/first|second/g)]).toEqual([exitCode, ['first', 'second']]);
});

test('a suspended handler writes its queue at exit', async () => {
  const dir = scratch();
  await run(inFolder(dir, FILE_SINKS[0]), `await log.suspendHandler('h'); send(0, 50); process.exit(0);`);
  expect(read(dir, 'log')).toBe(linesFrom(0, 50));
});

test("a user's sink is closed once at exit, and not opened again while a slower one closes", async () => {
  const dir = scratch();
  const sink = (id, holds) => ({ ...inFolder(dir, SCRIPTED, { holds, diary: path.join(dir, id) }), id });
  const { stderr } = await run(
    [sink('quick', true), sink('slow', { closesIn: 600 })],
    `process.on('exit', () => send(0, 1));`,
  );
  expect(read(dir, 'log')).toBe(linesFrom(0, 1).repeat(2));
  expect([read(dir, 'quick'), read(dir, 'slow'), stderr]).toEqual(['open\nclose\n', 'open\nclose\n', '']);
});

test.each(['sync', 'close'])("a user's sink that fails to %s at exit is reported", async (failsTo) => {
  const dir = scratch();
  const { stdout } = await runProgram(
    `const sink = (inline) => ({
       module: otp.${SCRIPTED.module},
       config: { file: '${dir}/log', holds: { failsTo: '${failsTo}' }, inline },
     });
     otp.createLogger({ handlers: { threaded: sink(false), inline: sink(true), out: { module: otp.stdHandler } } });`,
  );
  for (const id of ['threaded', 'inline']) expect(stdout).toMatch(new RegExp(`handler: ${id}.*could not ${failsTo}`));
});

test.each([
  ['a drain', 'drain'],
  ['a filesync', 'filesync'],
  ['a close', 'close'],
])('a script whose only pending work is %s lives until it is done, and then ends', async (_work, method) => {
  const files = bothWays(scratch(), [FILE_SINKS[0], SCRIPTED]);
  const { code, told } = await run(
    files,
    `send(0, 5);
     say('!dawdle 100');
     log.${method}().then(() => tell(${JSON.stringify(files)}.map(({ file }) => fs.statSync(file).size)));`,
  );
  expect([code, told]).toEqual([0, [[512, 512, 512, 512]]]);
});

test.skipIf(!fs.existsSync('/proc/self/task'))('an idle logger never wakes a thread (needs Linux)', async () => {
  const { told } = await run(
    [...everySink(), { id: 'out', config: {} }],
    `send(0, 100);
     await log.drain();
     const wakeUps = () => fs.readdirSync('/proc/self/task').filter((task) => task != process.pid).map((task) =>
       fs.readFileSync('/proc/self/task/' + task + '/status', 'utf8').match(/ctxt_switches.*/g)).join();
     // Going idle, and the collections that V8 plans, take a moment. A timer of ours would never leave a gap.
     const deadline = Date.now() + 20_000;
     let [before, cpu] = [];
     while (before !== wakeUps() && Date.now() < deadline) {
       [before, cpu] = [wakeUps(), process.cpuUsage()];
       await new Promise((resolve) => setTimeout(resolve, 600));
     }
     const { user, system } = process.cpuUsage(cpu);
     tell({ isQuiet: Date.now() < deadline, isCheap: user + system < 50_000 });`,
  );
  expect(told).toEqual([{ isQuiet: true, isCheap: true }]);
});
