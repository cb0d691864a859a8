import { expect, test } from 'vitest';
import { FILE_SINKS, inFolder, linesFrom, read, run, runProgram, SCRIPTED } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const count = (text, part) => text.split(part).length - 1;

test.each([
  ['throws', 'throw', false, 'the sink choked'],
  ['rejects', 'reject', false, 'the sink choked'],
  ['throws from a callback', 'throwLater', false, 'the sink choked'],
  ['ends its thread', 'exit', false, 'exit code 7'],
  ['is inline and throws', 'throw', true, 'the sink choked'],
  ['is inline and rejects', 'reject', true, 'the sink choked'],
])('a sink that %s on one entry is restarted, and costs that entry', async (_how, order, inline, cause) => {
  const [dir, otherDir] = [scratch(), scratch()];
  const { code, told, stderr } = await run(
    [inFolder(dir, SCRIPTED, { inline }), { ...inFolder(otherDir, FILE_SINKS[0]), id: 'other' }],
    `send(0, 10);
     await log.drain();
     say('!${order}');
     await log.drain();
     send(10, 20);
     await log.drain();
     tell([log.handlerInfo('h'), reports]);`,
  );
  const [[info, reports]] = told;
  expect([code, read(dir, 'log')]).toEqual([0, linesFrom(0, 20)]);
  expect(read(otherDir, 'log')).toBe(`${linesFrom(0, 10)}!${order}\n${linesFrom(10, 20)}`);
  expect(info).toMatchObject({ restarts: 1, offered: 21, written: 20, qlen: 0, dropped: { sinkError: 1 } });
  expect(count([...reports, stderr].join(''), cause)).toBe(1);
});

test('a crash amid a loop that never yields, and an exit, leaves every line written or counted', async () => {
  const dir = scratch();
  const { code, told } = await run(
    inFolder(dir, SCRIPTED, { syncModeQlen: 10 }),
    `send(0, 100); say('!throw'); send(100, 200); say('!exit'); send(200, 300);
     process.on('exit', () => tell([log.handlerInfo('h'), reports]));
     process.exit(3);`,
  );
  const [[info, reports]] = told;
  const lines = read(dir, 'log').split(/(?<=\n)/);
  expect([code, info.restarts, info.qlen, lines.length]).toEqual([3, 2, 0, info.written]);
  expect(info.written + info.dropped.sinkError).toBe(302);
  expect(lines.slice(-90).join('')).toBe(linesFrom(210, 300));
  expect([count(reports.join(), 'the sink choked'), count(reports.join(), 'exit code 7')]).toEqual([1, 1]);
});

test.each([false, true])('a sink that keeps crashing is removed and reported (inline: %s)', async (inline) => {
  const { code, told, stderr } = await run(
    inFolder(scratch(), SCRIPTED, { inline, restartIntensity: 2, restartPeriod: 60_000 }),
    `for (let crash = 0; crash < 3; crash++) { say('!throw'); await log.drain(); }
     await until(() => !log.getHandlerIds().includes('h'));
     send(0, 5);
     await log.drain();
     tell(reports);`,
  );
  expect([code, count(told[0].join(), 'the sink choked')]).toEqual([0, 3]);
  expect(count(stderr, '{removed_failing_handler,h}')).toBe(1);
});

test.each([false, true])('with no other handler the cause goes to stderr, once (inline: %s)', async (inline) => {
  const { module, config } = inFolder(scratch(), SCRIPTED, { inline });
  const { code, stderr } = await runProgram(
    `const log = otp.createLogger({ handlers: { h: { module: otp.${module}, config: ${JSON.stringify(config)} } } });
     log.error('!throw');`,
  );
  expect([code, count(stderr, 'the sink choked')]).toEqual([0, 1]);
});
