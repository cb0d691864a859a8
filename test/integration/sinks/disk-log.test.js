import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesIn, linesOf, openSink, putFiles, runSink, scratch } from '../../support/sinks.js';

const RING = { maxNoBytes: 20, maxNoFiles: 4 };
const lines = (count, first) => linesOf(new Array(count).fill(10), first);
const entryFiles = (dir) => Object.entries(filesIn(dir)).filter(([name]) => /\.\d+$/.test(name));
const firstNumber = (text) => Number.parseInt(text, 10);
const withCurrent = (current) => (bytes) => Buffer.from(bytes).fill(current, 9, 10);

const DAMAGE = {
  missing: () => undefined,
  empty: () => '',
  'cut short': (bytes) => bytes.subarray(0, bytes.length - 3),
  zeroed: (bytes) => Buffer.alloc(bytes.length),
  text: () => 'this is not an index, truly',
  'pointing at file 0': withCurrent(0),
  'pointing past its end': withCurrent(9),
  'with an impossible count': (bytes) => Buffer.from(bytes).fill(0xff, 10),
  huge: () => Buffer.alloc(2_000_000, 2),
};

describe.each([
  ['in the order of writing', firstNumber],
  ['all alike', () => 1],
])('with file times %s', (_order, timeOf) => {
  test.each(Object.keys(DAMAGE))('a wrap log whose index is %s goes on where it stopped', (damage) => {
    for (const count of [1, 5, 7, 9, 11, 15]) {
      const [damaged, sound] = [scratch(), scratch()];
      for (const dir of [damaged, sound]) runSink('diskLog', dir, RING, lines(count));
      for (const [name, text] of entryFiles(damaged)) fs.utimesSync(path.join(damaged, name), 0, timeOf(text));
      const index = path.join(damaged, 'log.idx');
      const bytes = DAMAGE[damage](fs.readFileSync(index));
      fs.rmSync(index);
      putFiles(damaged, { 'log.siz': 'junk', ...(bytes !== undefined && { 'log.idx': bytes }) });
      for (const dir of [damaged, sound]) runSink('diskLog', dir, RING, lines(2, count + 1));
      expect(entryFiles(damaged).sort()).toEqual(entryFiles(sound).sort());
      expect(filesIn(damaged)['log.siz']).toBe(filesIn(sound)['log.siz']);
      expect(filesIn(damaged)['log.idx'].slice(0, 20)).toBe(filesIn(sound)['log.idx'].slice(0, 20));
    }
  });
});

test('an index that was not saved at the last wrap does not cost the newest file', () => {
  const dir = scratch();
  runSink('diskLog', dir, RING, lines(2));
  for (const name of ['log.1', 'log.idx']) fs.utimesSync(path.join(dir, name), 0, 1);
  putFiles(dir, { 'log.2': lines(1, 3)[0] });
  runSink('diskLog', dir, RING, lines(1, 4));
  expect(filesIn(dir)['log.2']).toBe(lines(2, 3).join(''));
});

test('a file that only looks like part of the log is not taken into a rebuilt index', () => {
  const dir = scratch();
  putFiles(dir, { 'log.2024': 'mine\n' });
  runSink('diskLog', dir, RING, lines(20));
  expect(filesIn(dir)['log.2024']).toBe('mine\n');
});

test('entries that come after the exit began are in the index', () => {
  const dir = scratch();
  const { sink, write, close } = openSink('diskLog', dir, RING);
  sink.finish();
  write(...lines(2));
  expect(filesIn(dir)['log.idx']).toBe('000000000002000000010000000000000002');
  close();
});

test.each([
  ['moved', (file) => fs.renameSync(file, `${file}.old`)],
  ['truncated', (file) => fs.truncateSync(file)],
])('a full halt log counts what it refuses, reports once, and goes on when it is %s', (_how, makeRoom) => {
  const dir = scratch();
  const { write, reports, close } = openSink('diskLog', dir, { type: 'halt', maxNoBytes: 25 });
  expect([write(...lines(5)), write('x\n')]).toEqual([3, 1]);
  expect(reports.map((error) => error.code)).toEqual(['full']);
  makeRoom(path.join(dir, 'log'));
  expect([write('y\n'), filesIn(dir).log]).toEqual([0, 'y\n']);
  close();
});

test('a halt log that is over its new limit is full, and is kept whole', () => {
  const dir = scratch();
  putFiles(dir, { log: 'a long line\n' });
  expect(runSink('diskLog', dir, { type: 'halt', maxNoBytes: 5 }, ['x\n'])).toHaveLength(1);
  expect(filesIn(dir)).toEqual({ log: 'a long line\n' });
});
