import path from 'node:path';
import { expect, test } from 'vitest';
import { runNode } from '../support/sink-programs.js';
import { putFiles, scratch } from '../support/sinks.js';
import { auditFiles, auditLedger, auditLossless, auditMemory } from './audit.mjs';
import { messageOf } from './events.mjs';

test('two rounds of the soak find no fault, and cross the wrap of every counter', { timeout: 180_000 }, async () => {
  const { code, stdout } = await runNode([path.join(import.meta.dirname, 'run.mjs'), '--seconds', '0', '--seed', '7']);
  expect([code, stdout]).toEqual([0, expect.stringContaining('passed: seed 7, 2 rounds')]);
  for (const counter of ['STAMP', 'PROGRESS', 'BELL', 'REST', 'CONTROLS', 'lane position', 'lane bytes'])
    expect(stdout).toContain(`${counter} at 2^31, ${counter} at 2^32`);
});

const line = (number) => `${messageOf(1, 0, number)}\n`;

test.each([
  ['repeats event 6', { a: line(5) + line(6), b: line(6) }],
  ['repeats event 2', { a: line(2) }],
  ['out of order', { a: line(6) + line(5) }],
  ['has a torn line', { a: line(5).slice(0, 4) + line(6) }],
  ['ends in a torn line', { a: line(5).slice(0, -1) }],
])('the audit notices a file that %s', (fault, files) => {
  const dir = scratch();
  putFiles(dir, files);
  expect(auditFiles(dir, 1, new Map([[0, 3]])).faults).toEqual([expect.stringContaining(fault)]);
});

test.each([
  [[], {}],
  [['1 events that count as written are missing'], { lines: 7 }],
  [['2 more lines than were written'], { lines: 10 }],
  [['1 events never reached the ledger'], { logged: 12 }],
  [['1 more events were offered than logged'], { logged: 10 }],
])('the audit of the ledger gives %j', (faults, change) => {
  const proxy = { dropped: { flush: 1, sinkError: 0 } };
  const handler = { offered: 10, written: 8, qlen: 0, dropped: { burst: 1, sinkError: 1 } };
  expect(auditLedger({ logged: 11, inDoubt: 0, proxy, handler, lines: 8, ...change })).toEqual(faults);
});

test.each([
  [0, { down: 3, sinkError: 9 }],
  [1, { down: 4 }],
  [1, { mailboxFull: 1 }],
])('with three terminated threads, the audit of a lossless handler finds %i faults in %j', (faults, drops) => {
  const handler = { dropped: { mailboxFull: 0, down: 0, sinkError: 0, ...drops } };
  expect(auditLossless({ inDoubt: 1, proxy: { restarts: 2 }, handler })).toHaveLength(faults);
});

test('the audit notices memory that keeps growing', () => {
  const samples = (step) => Array.from({ length: 9 }, (_, n) => ({ rss: 3e8, heapUsed: 1e7 + n * step }));
  expect([auditMemory(samples(0)), auditMemory(samples(3e6))]).toEqual([[], [expect.stringContaining('heapUsed')]]);
});
