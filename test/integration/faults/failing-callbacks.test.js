// In child processes, so that a loop without end fails a test instead of hanging the run.
import { describe, expect, test } from 'vitest';
import { read, runProgram } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

describe.each([false, true])('inline: %s', (inline) => {
  /** `body` finds `make(handlerFields, loggerFields)`, which makes `log` with a file handler `h`. */
  async function outcomeOf(body) {
    const dir = scratch();
    const outcome = await runProgram(`
      let log;
      const formatter = otp.textFormatter({ template: [{ key: 'msg' }, '\\n'] });
      const config = { ...otp.presets.lossless, syncModeQlen: 2, file: '${dir}/log', inline: ${inline} };
      const make = (fields, { handlers, ...more } = {}) => {
        log = otp.createLogger({ ...more, handlers: { h: { module: otp.stdHandler, formatter, config, ...fields }, ...handlers } });
      };
      const fail = () => { throw new Error('it broke'); };
      ${body}`);
    expect(outcome.code).toBe(0);
    return { ...outcome, lines: read(dir, 'log').split('\n').slice(0, -1) };
  }

  test('a filter or handler that throws is removed, and the event goes on', async () => {
    const { lines, stderr, told } = await outcomeOf(`
      make({ filters: [['own', fail]] }, { filters: [['primary', fail]], handlers: { bad: { module: { log: fail } } } });
      log.error('one');
      log.error('two');
      await log.updatePrimaryConfig({});
      tell([log.getPrimaryConfig().filters, log.getHandlerConfig('h').filters, log.getHandlerIds()]);`);
    expect([lines, told]).toEqual([['one', 'two'], [[[], [], ['h']]]]);
    expect(stderr.match(/\{.*\}: it broke/g).sort()).toEqual([
      '{removed_failing_filter,own}: it broke',
      '{removed_failing_filter,primary}: it broke',
      '{removed_failing_handler,bad}: it broke',
    ]);
  });

  test('a formatter or lazy message that throws gives a fallback entry', async () => {
    const { lines } = await outcomeOf(`
      make({ formatter: { format: (event) => event.msg.text === 'bad' ? fail() : formatter.format(event) } });
      log.error('bad');
      log.error(fail);
      log.error('good');`);
    expect(lines).toEqual([
      expect.stringMatching(/FORMATTER CRASH: .*bad/),
      expect.stringMatching(/LAZY_FUN CRASH: .*it broke/),
      'good',
    ]);
  });

  test.each([
    ['filter', `make({ filters: [['f', (event) => (log.error('echo'), event)]] });`],
    ['formatter', `make({ formatter: { format: (event) => (log.error('echo'), formatter.format(event)) } });`],
    ['handler', `make({}, { handlers: { other: { module: { log: () => log.error('echo') } } } });`],
    ['lazy message', `make(); const again = () => (log.error(again), 'echo'); message = () => (again(), 'start');`],
  ])('a %s that always logs is cut short, counted and told of once', async (_what, setUp) => {
    const { lines, stderr, told } = await outcomeOf(`
      let message = 'start';
      ${setUp}
      for (let n = 0; n < 5; n++) log.error(message);
      tell(log.loggerInfo().dropped.recursion);`);
    expect(lines.sort()).toEqual([...Array(10).fill('echo'), ...Array(5).fill('start')]);
    expect([told, stderr.match(/logs without end/g).length]).toEqual([[5], 1]);
  });

  test.each([
    ['at once', "write(entries) { LOG.error('echo'); append(entries); }"],
    ['after an await', "async write(entries) { await null; LOG.error('echo'); append(entries); }"],
  ])("a user's sink that always logs, %s, comes to an end", async (_when, write) => {
    const source = `
      import fs from 'node:fs';
      import { logger } from ${JSON.stringify(import.meta.resolve('otp-logger'))};
      export default ({ file }) => {
        const append = (entries) => fs.appendFileSync(file, Buffer.concat(entries));
        return { ${write.replace('LOG', '(globalThis.log ?? logger)')} };
      };`;
    const { lines, stdout } = await outcomeOf(`
      fs.writeFileSync(config.file + '.mjs', ${JSON.stringify(source)});
      make({ module: otp.actorHandler(config.file + '.mjs') });
      globalThis.log = log;
      for (const text of ['one', 'two']) { log.error(text); await new Promise(setImmediate); await log.drain(); }`);
    // On its own thread a sink has a logger of its own, which writes to stdout.
    expect(lines).toEqual(inline ? ['one', 'echo', 'echo', 'two', 'echo', 'echo'] : ['one', 'two']);
    expect(stdout.includes('echo')).toBe(!inline);
  });
});

test('an inline handler comes to an end when stdout is patched to log', async () => {
  const { code, told } = await runProgram(`
    const config = { ...otp.presets.lossless, inline: true };
    const log = otp.createLogger({ handlers: { h: { module: otp.stdHandler, config } } });
    let writes = 0;
    process.stdout.write = (text) => { writes++; log.error(text); };
    log.error('start');
    tell([writes, log.loggerInfo().dropped.recursion]);`);
  expect([code, told]).toEqual([0, [[3, 1]]]);
});

test('what an inline sink logs to another handler is all written, however much it is', async () => {
  const dir = scratch();
  await runProgram(`
    const config = { ...otp.presets.lossless, inline: true };
    const log = otp.createLogger({
      handlers: {
        out: { module: otp.stdHandler, filters: [['f', otp.filters.level('stop', 'eq', 'error')]], config },
        errors: { module: otp.stdHandler, level: 'error', config: { ...config, file: '${dir}/log' } },
      },
    });
    process.stdout.write = () => { for (let n = 0; n < 5; n++) log.error('complaint'); };
    for (let n = 0; n < 4; n++) log.notice('start');`);
  expect(read(dir, 'log').match(/complaint/g)).toHaveLength(20);
});
