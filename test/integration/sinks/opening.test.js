import fs from 'node:fs';
import path from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { diskLogSettings } from '../../../src/handlers/disk-log/settings.ts';
import { stdSettings } from '../../../src/handlers/std/settings.ts';
import { filesIn, openSink, putFiles, runSink, scratch, stopUptime } from '../../support/sinks.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

describe('settings', () => {
  test("the defaults are OTP's, and completing twice changes nothing", () => {
    const file = path.resolve('h');
    const rotation = { maxNoBytes: Infinity, maxNoFiles: 0, compressOnRotate: false, rotateEvery: 'never' };
    const stdFile = { type: 'file', file, modes: ['delayedWrite', 'raw', 'append'], fileCheck: 0, ...rotation };
    for (const [settings, given, expected] of [
      [stdSettings, {}, { type: 'standardIo' }],
      [stdSettings, { type: 'file' }, stdFile],
      [stdSettings, { file: 'h', modes: ['write'] }, { ...stdFile, modes: ['delayedWrite', 'raw', 'write'] }],
      [diskLogSettings, {}, { file, type: 'wrap', maxNoBytes: 1_048_576, maxNoFiles: 10 }],
      [diskLogSettings, { type: 'halt' }, { file, type: 'halt', maxNoBytes: Infinity }],
    ]) {
      expect(settings.complete(given, 'h')).toEqual(expected);
      expect(settings.complete(expected, 'h')).toEqual(expected);
    }
  });

  test.each([
    [stdSettings, { maxNoBytes: 10 }, /maxNoBytes \(given 10\) is for type 'file'/],
    [stdSettings, { type: 'standardError', file: 'x' }, /file \(given "x"\) is for type 'file'/],
    [stdSettings, { file: 'x', rotateEvery: 'day' }, /would delete the log every day/],
    [diskLogSettings, { maxNoBytes: Infinity }, /would never wrap/],
  ])('keys that contradict each other are refused (%#)', (settings, given, message) => {
    expect(() => settings.complete(given, 'h')).toThrow(message);
  });

  test('a rotated path is recognised through a linked folder', () => {
    const dir = scratch();
    fs.symlinkSync(dir, path.join(dir, 'link'));
    const claim = (file, more) => stdSettings.exclusivePath(stdSettings.complete({ file, ...more }, 'h'));
    expect(claim(`${dir}/link/new/log`, { maxNoBytes: 1 })).toBe(`${fs.realpathSync(dir)}/new/log`);
    expect(claim(`${dir}/log`)).toBeUndefined();
  });
});

describe('modes', () => {
  test.each([
    [[], false, 'old\nnew\n'],
    [['write'], false, 'new\n'],
    [['write', 'append', 'sync'], false, 'old\nnew\n'],
    [['write'], true, 'old\nnew\n'],
    [['exclusive'], true, 'old\nnew\n'],
  ])('%j, restarted: %s', (modes, restarted, log) => {
    const dir = scratch();
    putFiles(dir, { log: 'old\n' });
    runSink('std', dir, { modes }, ['new\n'], { restarted });
    expect(filesIn(dir)).toEqual({ log });
  });

  test('exclusive refuses a file that exists', () => {
    const dir = scratch();
    putFiles(dir, { log: 'old\n' });
    expect(() => openSink('std', dir, { modes: ['exclusive'] })).toThrow(/Cannot open the log .*EEXIST/);
  });
});

describe.each([
  ['std', {}, 'log'],
  ['diskLog', { type: 'halt' }, 'log'],
  ['diskLog', { type: 'wrap' }, 'log.1'],
])('%s %j', (kind, config, name) => {
  test('folders are made', () => {
    const dir = path.join(scratch(), 'a', 'b');
    runSink(kind, dir, config, ['entry\n']);
    expect(filesIn(dir)[name]).toBe('entry\n');
  });

  test('an output that cannot be opened is named, with the cause', () => {
    const dir = scratch();
    fs.mkdirSync(path.join(dir, name));
    expect(() => openSink(kind, dir, config)).toThrow(`Cannot open the log ${dir}/log: EISDIR`);
  });

  test('a format without lines gets no newline added', () => {
    const dir = scratch();
    for (const entry of ['a;', 'b;']) runSink(kind, dir, config, [entry]);
    expect(filesIn(dir)[name]).toBe('a;b;');
  });

  test('writes that the system cuts short are completed', () => {
    const dir = scratch();
    const real = fs.writeSync;
    vi.spyOn(fs, 'writeSync').mockImplementation((fd, bytes, at) => real(fd, bytes, at, 1));
    runSink(kind, dir, config, ['one\n', 'two\n']);
    expect(filesIn(dir)[name]).toBe('one\ntwo\n');
  });

  test('entries are lost, with one report a spell, while something else has the name', () => {
    const dir = scratch();
    const file = path.join(dir, name);
    const { write, reports, close } = openSink(kind, dir, config);
    for (const spells of [1, 2]) {
      fs.rmSync(file);
      fs.mkdirSync(file);
      expect([write('a\n', 'b\n'), write('c\n'), reports.length]).toEqual([2, 1, spells]);
      fs.rmdirSync(file);
      expect([write('d\n'), filesIn(dir)[name]]).toEqual([0, 'd\n']);
    }
    close();
  });

  test('a sync reaches the disk only when there is something new, and says when it fails', () => {
    const { sink, write, close } = openSink(kind, scratch(), config);
    const syncs = vi.spyOn(fs, 'fdatasyncSync');
    write('a\n');
    sink.syncInBackground();
    sink.sync();
    sink.sync();
    expect(syncs).toHaveBeenCalledTimes(1);
    write('b\n');
    syncs.mockImplementationOnce(() => {
      throw new Error('EIO');
    });
    expect(() => sink.sync()).toThrow(/Cannot sync the log .*EIO/);
    close();
  });
});

test('fileCheck spaces out the checks of the name', () => {
  const advance = stopUptime();
  const dir = scratch();
  const { write, close } = openSink('std', dir, { fileCheck: 1000 });
  advance(1000);
  write('a\n');
  fs.renameSync(path.join(dir, 'log'), path.join(dir, 'moved'));
  advance(999);
  write('b\n');
  advance(1);
  write('c\n');
  close();
  expect(filesIn(dir)).toEqual({ moved: 'a\nb\n', log: 'c\n' });
});

test.each(['std', 'diskLog'])('%s: a sync answers for files that were rotated away, and few stay open', (kind) => {
  const [opened, synced] = [vi.spyOn(fs, 'openSync'), vi.spyOn(fs, 'fdatasyncSync')];
  const closed = vi.spyOn(fs, 'closeSync');
  const stillOpen = () => opened.mock.calls.length - closed.mock.calls.length;
  const { sink, write, close } = openSink(kind, scratch(), { maxNoBytes: 1, maxNoFiles: 50 });
  write(...new Array(30).fill('a\n'));
  expect(stillOpen()).toBeLessThan(10);
  sink.sync();
  expect([synced.mock.calls.length, stillOpen()]).toEqual([30, 1]);
  close();
  expect(stillOpen()).toBe(0);
});
