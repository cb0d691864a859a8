import path from 'node:path';
import { actorHandler, createLogger, filters, jsonFormatter, presets, stdHandler } from 'otp-logger';
import { expect, test } from 'vitest';
import {
  collector,
  fileHandler,
  linesIn,
  messageOnly,
  project,
  recordsIn,
  refusal,
  testLogger,
} from '../../support/loggers.js';

const thrownBy = (config) => {
  try {
    createLogger(config);
  } catch (error) {
    return error;
  }
};

function withFile(config, formatter) {
  const file = path.join(project(), 'log');
  return { file, log: testLogger({ handlers: { h: fileHandler(file, config, formatter) } }) };
}

test.each([
  [{ level: 'warn' }, 'invalid_level', /level .*"warn".*Did you mean 'warning'/],
  [{ handler: {} }, 'invalid_config', /Did you mean 'handlers'/],
  [
    { handlers: { h: { module: stdHandler, config: { sync_mode_qlen: 5 } } } },
    'invalid_config',
    /sync_mode_qlen.*Did you mean 'syncModeQlen'/,
  ],
  [
    { handlers: { h: { module: actorHandler('sink.js'), config: { flush_qlen: 5 } } } },
    'invalid_config',
    /Did you mean 'flushQlen'/,
  ],
  [
    { handlers: { h: { module: actorHandler('sink.js'), config: { send() {} } } } },
    'invalid_config',
    /send .*cannot be sent/,
  ],
  [{ handlers: { h: { module: stdHandler, file: 'x' } } }, 'invalid_config', /Move it into config/],
  [
    { handlers: { h: { module: stdHandler, config: { syncModeQlen: 300 } } } },
    'invalid_olp_levels',
    /syncModeQlen 300, dropModeQlen 200/,
  ],
  [{ handlers: { h: { module: stdHandler, config: { flushQlen: 'x' } } } }, 'invalid_olp_config', /flushQlen/],
  [{ handlers: { primary: { module: stdHandler } } }, 'already_exist', /primary/],
  [{ handlers: { h: {} } }, 'invalid_handler', /handler module/],
  [{ proxy: { flushQlen: 1 } }, 'invalid_olp_levels', /proxy/],
])('a bad config is refused with its key and its mend: %#', (config, code, message) => {
  expect(thrownBy(config)).toMatchObject(refusal(code, message));
});

test("without handlers there is OTP's default one", () => {
  const log = testLogger();
  const { filters: ids, filterDefault, config } = log.getHandlerConfig('default');
  expect([ids.map(([id]) => id), filterDefault, config.type]).toEqual([
    ['remote_gl', 'domain', 'no_domain'],
    'stop',
    'standardIo',
  ]);
  expect(log.getPrimaryConfig().level).toBe('notice');
  expect(log.getProxyConfig()).toMatchObject({
    syncModeQlen: 500,
    dropModeQlen: 1000,
    flushQlen: 5000,
    burstLimitEnable: false,
  });
});

test('update merges, set replaces, and both keep what can be written once', async () => {
  const { log, file } = withFile({ syncModeQlen: 3, maxNoFiles: 2 });
  await log.updateHandlerConfig('h', { config: { dropModeQlen: 50 } });
  expect(log.getHandlerConfig('h').config).toMatchObject({ file, syncModeQlen: 3, dropModeQlen: 50, maxNoFiles: 2 });
  await log.setHandlerConfig('h', 'config', { flushQlen: 2000 });
  expect(log.getHandlerConfig('h').config).toMatchObject({
    file,
    syncModeQlen: 10,
    dropModeQlen: 200,
    flushQlen: 2000,
    maxNoFiles: 0,
  });
});

test.each([
  { file: 'elsewhere' },
  { type: 'standardError' },
  { modes: ['write'] },
  { mailboxBytes: 4096 },
  { inline: true },
])('a write-once key is refused on change: %j', async (change) => {
  const { log } = withFile({});
  const before = log.getHandlerConfig('h');
  const refused = log.updateHandlerConfig('h', { level: 'error', config: change });
  await expect(refused).rejects.toMatchObject(refusal('illegal_config_change', Object.keys(change)[0]));
  expect(log.getHandlerConfig('h')).toEqual(before);
});

test('a config that was read can be set again', async () => {
  const { log } = withFile({ maxNoBytes: 1000, maxNoFiles: 1 });
  const config = log.getHandlerConfig('h');
  await log.setHandlerConfig('h', config);
  expect(log.getHandlerConfig('h')).toEqual(config);
});

test('changes are made in the order in which they were asked for', async () => {
  const { log } = withFile({});
  const { handler } = collector();
  await Promise.all([
    log.addHandler('c', handler.module),
    log.addHandlerFilter('c', 'f', filters.progress('stop')),
    log.updateHandlerConfig('c', 'level', 'error'),
    log.removeHandler('h'),
  ]);
  expect(log.getHandlerConfig()).toMatchObject([{ id: 'c', level: 'error', filters: [['f', expect.any(Function)]] }]);
});

test('the callbacks are called, and may amend or refuse', async () => {
  const calls = [];
  const module = {
    log: (_event, { config }) => calls.push(['log', config.n]),
    addingHandler: async (handler) => ({ ...handler, config: { n: 1, secret: 's' } }),
    changingConfig(how, old, next) {
      calls.push([how, old.config.n]);
      if (next.config.n < 0) throw new Error('n must not be negative');
    },
    removingHandler: ({ id }) => calls.push(['removing', id]),
    filterConfig: (handler) => ({ ...handler, config: { n: handler.config.n } }),
  };
  const log = testLogger({ handlers: {} });
  await log.addHandler('c', module);
  expect(log.getHandlerConfig('c').config).toEqual({ n: 1 });
  await expect(log.setHandlerConfig('c', 'config', { n: -1 })).rejects.toThrow(/n must not be negative/);
  await log.updateHandlerConfig('c', 'config', { n: 2 });
  log.error('x');
  await log.removeHandler('c');
  expect(calls).toEqual([
    ['set', 1],
    ['update', 1],
    ['log', 2],
    ['removing', 'c'],
  ]);
});

test('a callback may itself change the config', async () => {
  const log = testLogger({ handlers: {} });
  await log.addHandler('c', { log() {}, addingHandler: () => log.setPrimaryConfig('level', 'debug') });
  expect(log.getPrimaryConfig().level).toBe('debug');
});

test('addHandlers adds all or none', async () => {
  const dir = project({ blocker: '' });
  const log = testLogger({ handlers: {} });
  const adding = log.addHandlers({
    good: fileHandler(path.join(dir, 'log')),
    bad: fileHandler(path.join(dir, 'blocker', 'log')),
  });
  await expect(adding).rejects.toMatchObject(refusal('handler_not_added', /"bad".*blocker/));
  expect(log.getHandlerIds()).toEqual([]);
});

test('ready rejects when a handler cannot start, and the others run', async () => {
  const dir = project({ blocker: '' });
  const log = testLogger({
    handlers: { good: fileHandler(path.join(dir, 'log')), bad: fileHandler(path.join(dir, 'blocker', 'log')) },
  });
  await expect(log.ready).rejects.toMatchObject(refusal('handler_not_added', /"bad"/));
  log.error('still here');
  await log.drain();
  expect([log.getHandlerIds(), recordsIn(path.join(dir, 'log')).at(-1).msg]).toEqual([['good'], 'still here']);
});

test('updateFormatterConfig changes later entries', async () => {
  const { log, file } = withFile(presets.lossless, messageOnly());
  log.error('one');
  await log.updateFormatterConfig('h', 'template', '$level $message\n');
  log.error('two');
  await log.filesync();
  expect(linesIn(file)).toEqual(['one', 'error two']);
});

test('reconfigure returns to the first config without reopening a file', async () => {
  const { log, file } = withFile({ modes: ['write'] }, messageOnly());
  const first = log.getConfig();
  log.error('before');
  await Promise.all([
    log.setPrimaryConfig('level', 'none'),
    log.setModuleLevel('m', 'info'),
    log.addHandler('c', collector().handler.module),
  ]);
  await log.updateHandlerConfig('h', 'formatter', jsonFormatter());
  await log.reconfigure();
  log.error('after');
  await log.drain();
  expect(log.getConfig()).toEqual(first);
  expect(linesIn(file)).toEqual(['before', 'after']);
});

test('a module may wrap stdHandler', async () => {
  const file = path.join(project(), 'log');
  const module = {
    ...stdHandler,
    log: (event, config) => stdHandler.log({ ...event, meta: { ...event.meta, wrapped: true } }, config),
  };
  const log = testLogger({ handlers: { h: { ...fileHandler(file), module } } });
  log.error('x');
  await log.drain();
  expect(recordsIn(file)).toMatchObject([{ msg: 'x', wrapped: true }]);
});

test('close writes what was logged, and counts what is logged later', async () => {
  const { log, file } = withFile(presets.lossless, messageOnly());
  log.error('early');
  await log.close();
  log.error('late');
  expect([linesIn(file), log.loggerInfo().dropped.closed]).toEqual([['early'], 1]);
  await expect(log.setPrimaryConfig('level', 'info')).rejects.toMatchObject(refusal('closed'));
});
