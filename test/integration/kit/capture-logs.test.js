import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { filters, logger } from 'otp-logger';
import { startNode } from 'otp-logger/nodes';
import { asPino } from 'otp-logger/pino';
import { captureLogs } from 'otp-logger/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collecting } from '../../support/collecting.js';

const filename = new URL('task.js', import.meta.url);
const texts = (events) => events.map(({ msg }) => msg.text);

test('captures from the first tick, and changes neither config nor output', async () => {
  const { log, lines } = collecting();
  const before = log.getConfig();
  log.info('before');
  const capturing = captureLogs(log, () => {
    log.child({ a: 1 }).info('first', { b: 2 });
    log.debug('below the level');
    asPino(log).warn('second');
    expect(log.getConfig()).toEqual(before);
  });
  expect(lines.map(({ msg }) => msg)).toEqual(['before', 'first', 'second']);
  log.info('beside');
  expect(await capturing).toMatchObject([
    { level: 'info', msg: { text: 'first' }, meta: { a: 1, b: 2 } },
    { level: 'warning', msg: { text: 'second' } },
  ]);
});

test('shows events as they left the primary filters, whatever happens to their objects later', async () => {
  const { log } = collecting({ filters: [['no errors', filters.level('stop', 'eq', 'error')]] });
  const cart = { items: [1] };
  const events = await captureLogs(log, async () => {
    log.error('stopped');
    log.info({ cart });
    cart.items.push(2);
    await log.addPrimaryFilter('secrets', filters.redact(['password']));
    log.info({ password: 'hunter2' });
  });
  expect(events.map(({ msg }) => msg.report)).toEqual([{ cart: { items: [1] } }, { password: '[redacted]' }]);
});

test('keeps interleaved captures apart, and gives an outer one the events of an inner', async () => {
  const { log } = collecting();
  const work = (name, count) => async () => {
    for (let i = 0; i < count; i++) {
      log.setProcessMetadata({ i });
      log.info(name);
      await nextTurn();
    }
  };
  let inner;
  const outer = captureLogs(log, async () => {
    inner = await Promise.all([captureLogs(log, work('a', 1)), captureLogs(log, work('b', 3))]);
  });
  const [all, other] = await Promise.all([outer, captureLogs(log, work('c', 5))]);
  expect([...inner, all, other].map((events) => texts(events).join(''))).toEqual(['a', 'bbb', 'abbb', 'ccccc']);
});

test('passes on what the work throws, and takes nothing after its end', async () => {
  const { log } = collecting();
  let kept;
  const failing = captureLogs(log, (capture) => {
    kept = { events: capture.events, later: capture.bind(() => log.info('late')) };
    log.info('early');
    throw new RangeError('failed');
  });
  await expect(failing).rejects.toThrow(RangeError);
  expect(await captureLogs(log, async () => kept.later())).toEqual([]);
  expect(texts(kept.events)).toEqual(['early']);
});

test('works under fake timers', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { log } = collecting();
  const events = await captureLogs(log, () => {
    setTimeout(() => log.info('due'), 60_000);
    vi.runAllTimers();
  });
  expect(texts(events)).toEqual(['due']);
});

test('admits a callback that is bound, and events that have given fields', async () => {
  const { log } = collecting();
  const server = new EventEmitter();
  const listening = once(server, 'listening');
  const capturing = captureLogs(log, async ({ bind, admit }) => {
    server.on('request', () => log.info('unbound'));
    server.on(
      'request',
      bind((text) => log.info(text)),
    );
    await admit({ requestId: 'r1' });
    server.emit('listening');
    await once(server, 'close');
  });
  await listening;
  server.emit('request', 'bound');
  log.info('mine', { requestId: 'r1' });
  log.info('not mine', { requestId: 'r2' });
  server.emit('close');
  expect(texts(await capturing)).toEqual(['bound', 'mine']);
  await log.close();
});

test("follows node.run, keeps two captures' tasks apart, and leaves no mark", async () => {
  const { log, lines } = collecting({ filters: [['secrets', filters.redact(['password'])]] });
  const node = await startNode(log, { name: 'pool', filename });
  const [a, b] = await Promise.all([
    captureLogs(log, () => node.run('a').then(() => node.run('a'))),
    captureLogs(log, () => node.run('b')),
    node.run('nobody'),
  ]);
  expect([texts(a), texts(b)]).toEqual([['a', 'a'], ['b']]);
  expect(b[0].meta.node).toBe('pool');
  expect(log.getPrimaryConfig().filters).toHaveLength(1);
  expect(JSON.stringify([a, b, lines])).not.toContain('captureLogs');

  const gate = new EventEmitter();
  const outside = once(gate, 'open').then(() => node.run('started outside'));
  const events = await captureLogs(log, async ({ admit }) => {
    await admit({ node: 'pool' });
    gate.emit('open');
    await outside;
  });
  expect(texts(events)).toEqual(['started outside']);
  await log.close();
});

test('follows a node that the work starts, though the logger has no closure, and works on the node too', async () => {
  const { log } = collecting();
  await log.removeHandler('kept');
  const events = await captureLogs(log, async () => {
    const node = await startNode(log, { name: 'own', filename });
    expect(await node.run('inside', { name: 'capture' })).toEqual(['inside']);
  });
  expect(texts(events)).toContain('inside');
  await log.close();
});

test('admits a running worker, or one from its start, and no other', async () => {
  await logger.removeHandler('default');
  const start = (says) => new Worker(filename, { workerData: { says } });
  const finish = (worker, text) => Promise.all([once(worker, 'exit'), worker.postMessage(text)]);
  const [running, stranger] = [start('running'), start('stranger')];
  const events = await captureLogs(logger, async ({ admit }) => {
    await finish(await admit(() => start('new')), 'new ends');
    await finish(await admit(running), 'running ends');
    await finish(stranger, 'stranger ends');
    // This delivers other threads' events in the capture's own context.
    await logger.drain();
  });
  // Whether that one's start came before its admission is a race.
  expect(texts(events).filter((text) => text !== 'running started')).toEqual([
    'new started',
    'new ends',
    'running ends',
  ]);
  await logger.close();
});

test('refuses what is no logger, no work or no source', async () => {
  const { log } = collecting();
  for (const attempt of [
    captureLogs({}, () => {}),
    captureLogs(log),
    captureLogs(log, ({ admit }) => admit({})),
    captureLogs(log, ({ admit }) => admit({ run() {} })),
  ].map((promise) => promise.catch((error) => error))) {
    expect(await attempt).toMatchObject({ code: 'badarg' });
  }
});
