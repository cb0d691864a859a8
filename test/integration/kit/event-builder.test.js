import { filters, startEvent } from 'otp-logger';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collecting } from '../../support/collecting.js';

test('logs once, with all that was gathered and how long it took', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { log, lines } = collecting();
  const event = startEvent(log.child({ requestId: 'r1' }), 'request', { status: 0, path: '/' });
  for (const ms of [3, 4]) {
    const stop = event.add('queries').add('rows', 10).time('dbMs');
    vi.advanceTimersByTime(ms);
    stop();
    vi.advanceTimersByTime(1);
    stop();
  }
  expect(lines).toEqual([]);
  expect([event.end({ status: 200 }), event.set({ late: 1 }).end()]).toEqual([true, false]);
  event[Symbol.dispose]();
  const fields = { requestId: 'r1', path: '/', status: 200, queries: 2, rows: 20, dbMs: 7, durationMs: 9 };
  expect(lines).toMatchObject([{ level: 'notice', msg: 'request', ...fields }]);
});

test('has the most severe level that it was given', () => {
  const { log, lines } = collecting();
  startEvent(log, 'left out', {}, 'debug').end();
  startEvent(log, 'raised', {}, 'debug').raise('warning').raise('info').end();
  startEvent(log, 'failed').fail(new RangeError('no'))[Symbol.dispose]();
  startEvent(log, 'misspelt').raise('warn').end();
  expect(lines).toMatchObject([
    { level: 'warning' },
    { level: 'error', err: { type: 'RangeError', message: 'no' } },
    { level: 'error', invalidLevel: 'warn' },
  ]);
});

test('is logged in the context that started it, through the filters, from the place that ended it', () => {
  const { log, lines } = collecting({ callSite: true, filters: [['secrets', filters.redact(['card'])]] });
  const event = log.withProcessMetadata({ user: 'a' }, () => startEvent(log, 'request', { card: '4111' }));
  log.withProcessMetadata({ user: 'b' }, () => event.end());
  expect(lines).toMatchObject([{ user: 'a', card: '[redacted]', file: import.meta.filename }]);
});

test('survives bad fields, and counts those beyond its bound', () => {
  const { log, lines } = collecting();
  const getter = Object.defineProperty({}, 'bad', { enumerable: true, get: () => undefined.field });
  const event = startEvent(log, 'request', getter).set(null).set(JSON.parse('{"__proto__":1}'));
  for (let i = 0; i < 1003; i++) event.add(`key${i}`);
  event.add('key0').fail('text').end();
  expect(lines).toMatchObject([{ bad: '[unreadable]', key0: 2, fieldsDropped: 5, err: 'text' }]);
  expect(Object.keys(lines[0])).toContain('__proto__');
  expect(() => startEvent(console, 'request')).toThrow('needs a logger');
});
