import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, hasTool, linesFrom, run, start } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const onLinux = process.platform === 'linux';
const STDOUT = { config: {} };
/** Far more than a pipe or socket holds. */
const FLOOD = 20_000;

/** A child's stdout is a socket; the shell puts a pipe in between. */
const OUTPUTS = [
  ['a socket', {}],
  ['a pipe', { shell: '"$@" | cat' }],
];

function fifo() {
  const file = path.join(scratch(), 'fifo');
  execFileSync('mkfifo', [file]);
  return file;
}

/** A FIFO that is open for reading and never read. */
function stalledFifo() {
  const file = fifo();
  return { file, reader: fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK) };
}

describe.each(OUTPUTS)('stdout is %s', (_name, options) => {
  test('a reader that pauses holds the writer up at little cost, and gets every line', async () => {
    const { told, read, ended } = start(
      { config: { syncTimeout: 60_000, syncModeQlen: 1e6, dropModeQlen: 1e6, flushQlen: 1e6 } },
      `await log.ready;
       send(0, ${FLOOD});
       const pause = () => new Promise((resolve) => setTimeout(resolve, 200));
       let [written, cpu] = [];
       while (written !== log.handlerInfo('h').written) {
         [written, cpu] = [log.handlerInfo('h').written, process.cpuUsage()];
         await pause();
       }
       cpu = process.cpuUsage();
       await pause();
       const { user, system } = process.cpuUsage(cpu);
       tell({ written, cpuMs: (user + system) / 1000 });
       await log.drain();`,
      options,
    );
    await eventually(() => expect(told()).toHaveLength(1));
    read();
    const { stdout, code } = await ended;
    expect(told()[0].written).toBeLessThan(FLOOD);
    expect(told()[0].cpuMs).toBeLessThan(50);
    expect([code, stdout === linesFrom(0, FLOOD)]).toEqual([0, true]);
  });

  test.skipIf(!onLinux)("the application's descriptor keeps its flags (needs Linux)", async () => {
    const { told } = await run(
      STDOUT,
      `const flags = () => /flags:.*/.exec(fs.readFileSync('/proc/self/fdinfo/1', 'utf8'))[0];
       await log.ready;
       for (const blocking of [true, false]) {
         process.stdout._handle.setBlocking(blocking);
         const before = flags();
         send(0, 5);
         await log.drain();
         tell(flags() === before);
       }
       await log.close();
       tell(fs.writeSync(1, 'still open'));`,
      options,
    );
    expect(told).toEqual([true, true, 10]);
  });
});

describe.each([false, true])('inline: %s', (inline) => {
  // With no `cat` and no reader's buffer in between, less is enough.
  const FLOOD = 6000;

  test('a reader that quits costs one report, and every loss is counted', async () => {
    const { stdout, stderr, told } = await run(
      { config: { inline } },
      `send(0, ${FLOOD}); await log.drain(); tell(log.handlerInfo('h')); await log.close(); tell(reports);`,
      { shell: '"$@" | head -1' },
    );
    const [info, reports] = told;
    expect(stdout).toBe(linesFrom(0, 1));
    expect(info.dropped.sinkError).toBeGreaterThan(FLOOD / 2);
    expect([info.written + info.dropped.sinkError, info.restarts]).toEqual([FLOOD, 0]);
    expect([...reports, stderr].join('').match(/Cannot write to stdout: EPIPE/g)).toHaveLength(1);
  });

  const stalled = { inline, syncTimeout: 200 };
  const FLOOD_AND_EXIT = `await log.ready; process.stdout._handle?.setBlocking(true); send(0, ${FLOOD}); process.exit(3);`;

  test.skipIf(!onLinux)('a blocking socket that is never read does not hang the exit (needs Linux)', async () => {
    const { code, stdout } = await start({ config: stalled }, FLOOD_AND_EXIT).ended;
    expect([code, stdout === linesFrom(0, stdout.length / 100)]).toEqual([3, true]);
  });

  test.each([
    ['stdout', (file) => [{}, { shell: `exec "$@" > ${file}` }]],
    ['the log file', (file) => [{ file }]],
  ])('a FIFO as %s that is never read gets whole lines and does not hang the exit', async (_as, setUp) => {
    const { file, reader } = stalledFifo();
    const [config, options] = setUp(file);
    expect((await run({ config: { ...stalled, ...config } }, FLOOD_AND_EXIT, options)).code).toBe(3);
    const text = fs.readFileSync(reader, 'utf8');
    fs.closeSync(reader);
    expect([text.length > 0, text === linesFrom(0, text.length / 100)]).toEqual([true, true]);
  });

  test('nor does that hang when stderr, where the loss is told, is the same FIFO', async () => {
    const { file, reader } = stalledFifo();
    // Starting a child that inherits a descriptor makes it blocking.
    const body = `await log.ready; process.stderr._handle.setBlocking(true);
      for (let n = 0; n < 10_000; n++) say('1234567');
      process.exit(3);`;
    const config = { ...stalled, reportDrops: true, mailboxBytes: 65_536 };
    expect((await run({ config }, body, { shell: `exec "$@" > ${file} 2>&1` })).code).toBe(3);
    fs.closeSync(reader);
  });

  test.skipIf(!onLinux || !hasTool('python3'))(
    'a terminal that is never read does not hang the exit (needs Linux and python3)',
    async () => {
      const onTerminal = 'import os, subprocess, sys; sys.exit(subprocess.call(sys.argv[1:], stdout=os.openpty()[1]))';
      const { code } = await run({ config: stalled }, FLOOD_AND_EXIT, { prefix: ['python3', '-c', onTerminal] });
      expect(code).toBe(3);
    },
  );
});

test('a FIFO that has no reader yet gets everything once it has', async () => {
  const file = fifo();
  const { told, ended } = start({ config: { file } }, 'await log.ready; send(0, 5); tell(0); await log.drain();');
  await eventually(() => expect(told()).toHaveLength(1));
  expect(await fs.promises.readFile(file, 'utf8')).toBe(linesFrom(0, 5));
  expect((await ended).code).toBe(0);
});

test.each([
  [{ type: 'standardError' }, 'stderr'],
  [{ file: '/dev/stderr' }, 'stderr'],
  [{ file: '/dev/stdout' }, 'stdout'],
])('%j goes to %s', async (config, stream) => {
  expect(await run({ config }, 'send(0, 3);')).toMatchObject({ stdout: '', stderr: '', [stream]: linesFrom(0, 3) });
});

test('an inline handler goes through a patched process.stdout.write, for as long as it is patched', async () => {
  const { stdout, told } = await run(
    { config: { inline: true } },
    `process.stdout.write = (text) => tell(text); send(0, 1); delete process.stdout.write; send(1, 2);`,
  );
  expect([told, stdout]).toEqual([[linesFrom(0, 1)], linesFrom(1, 2)]);
});
