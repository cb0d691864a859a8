import fs from 'node:fs';
import * as otp from 'otp-logger';
import { expect, onTestFinished, test, vi } from 'vitest';
import { read, runProgram, SCRIPTED_PATH } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const DAY = 86_400_000;
const entriesIn = (dir, name) =>
  read(dir, name)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test.each([false, true])('fake timers stop nothing, and time follows them (inline: %s)', async (inline) => {
  const dir = scratch();
  const realTimeout = setTimeout;
  const toFake = ['setTimeout', 'setInterval', 'setImmediate', 'Date', 'performance', 'hrtime', 'queueMicrotask'];
  vi.useFakeTimers({ now: Date.UTC(2001, 0, 1), toFake });
  onTestFinished(() => void vi.useRealTimers());
  const handler = (module, name, more) => ({
    module,
    formatter: otp.jsonFormatter(),
    config: { file: `${dir}/${name}`, inline, ...more },
  });
  const log = otp.createLogger({ handlers: { file: handler(otp.stdHandler, 'file', { fileCheck: 1 }) } });
  await log.addHandler('sink', otp.actorHandler(SCRIPTED_PATH), handler(undefined, 'sink'));
  log.error('first');
  await log.filesync();
  fs.renameSync(`${dir}/file`, `${dir}/moved`);
  await new Promise((resolve) => realTimeout(resolve, 5));
  vi.setSystemTime(Date.UTC(2001, 0, 8));
  log.error('second');
  await log.close();
  const times = (...names) => names.flatMap((name) => entriesIn(dir, name)).map(({ time }) => time);
  const expected = ['2001-01-01T00:00:00.000000Z', '2001-01-08T00:00:00.000000Z'];
  expect([times('moved', 'file'), times('sink'), vi.getTimerCount()]).toEqual([expected, expected, 0]);
});

test('after steps of the wall clock and weeks of uptime, all is delivered with the time on the wall', async () => {
  const dir = scratch();
  const { told } = await runProgram(`
    const [{ now }, { uptime }] = [Date, process];
    let [stepped, aged] = [0, 0];
    // A bound function looks native, so the logger takes this for the real clock.
    Date.now = (() => now() + stepped + aged).bind();
    process.uptime = () => uptime() + aged / 1000;
    const handler = (inline) => ({ module: otp.stdHandler, formatter: otp.jsonFormatter(), config: { file: '${dir}/' + inline, inline } });
    const log = otp.createLogger({ handlers: { a: handler(false), b: handler(true) } });
    for (const [step, age] of [[0, 0], [-${DAY}, 0], [${3 * DAY}, 0], [0, ${7 * DAY}], [-500, ${50 * DAY}]]) {
      stepped += step;
      aged += age;
      // The clock is compared with the wall once a millisecond.
      await new Promise((resolve) => setTimeout(resolve, 3));
      const before = Date.now();
      for (let n = 0; n < 50; n++) log.error('tick');
      tell([before, Date.now()]);
      await log.drain();
    }`);
  for (const name of ['false', 'true']) {
    const times = entriesIn(dir, name).map(({ time }) => Date.parse(time));
    const within = (time, [from, to]) => time >= from - 1 && time <= to + 1;
    expect(times.map((time, at) => within(time, told[Math.floor(at / 50)]))).toEqual(Array(250).fill(true));
  }
});
