// Drives a sink directly, with no mailbox or thread in front of it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { onTestFinished, vi } from 'vitest';
import { diskLogSettings } from '../../src/handlers/disk-log/settings.ts';
import { openDiskLogSink } from '../../src/handlers/disk-log/sink.ts';
import { stdSettings } from '../../src/handlers/std/settings.ts';
import { openStdSink } from '../../src/handlers/std/sink.ts';

const KINDS = { std: [stdSettings, openStdSink], diskLog: [diskLogSettings, openDiskLogSink] };

/** In memory where possible, since every rotation syncs. */
export const newFolder = () =>
  fs.mkdtempSync(path.join(fs.existsSync('/dev/shm') ? '/dev/shm' : os.tmpdir(), 'otp-logger-'));

/** A folder that is removed after the test. */
export function scratch() {
  const dir = newFolder();
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Stops the clock that sinks measure time by, for this test. Returns a function that moves it on by milliseconds. */
export function stopUptime() {
  let ms = 0;
  const uptime = vi.spyOn(process, 'uptime').mockImplementation(() => ms / 1000);
  onTestFinished(() => uptime.mockRestore());
  return (more) => (ms += more);
}

export function batchOf(entries) {
  let end = 0;
  const ends = entries.map((entry) => (end += Buffer.byteLength(entry)));
  // Like a mailbox's, the memory goes on past the last entry.
  return { bytes: Buffer.from(`${entries.join('')}junk`), count: entries.length, endOf: (index) => ends[index] };
}

/** Opens a sink on `dir/log`. `write(...entries)` returns how many were lost. */
export function openSink(kind, dir, config = {}, context = {}) {
  const [settings, open] = KINDS[kind];
  const reports = [];
  const complete = (more) => settings.complete({ file: path.join(dir, 'log'), ...config, ...more }, 'h');
  const quiet = { id: 'h', inline: false, restarted: false, progress() {}, mustGiveUp: () => false };
  const sink = open(complete(), { ...quiet, report: (error) => reports.push(error), ...context });
  return {
    sink,
    reports,
    write: (...entries) => sink.write(batchOf(entries)),
    configure: (more) => sink.configure(complete(more)),
    close: () => sink.close(),
  };
}

/** Opens, writes one batch and closes. Returns what was reported. */
export function runSink(kind, dir, config, entries, context) {
  const { write, close, reports } = openSink(kind, dir, config, context);
  if (entries.length > 0) write(...entries);
  close();
  return reports;
}

/** Every file in `dir`: `.gz` unpacked, `.idx` and `.siz` in hex. */
export function filesIn(dir) {
  const read = (name) => {
    const bytes = fs.readFileSync(path.join(dir, name));
    if (name.endsWith('.gz')) return gunzipSync(bytes).toString();
    return bytes.toString(/\.(idx|siz)$/.test(name) ? 'hex' : 'utf8');
  };
  return Object.fromEntries(fs.readdirSync(dir).map((name) => [name, read(name)]));
}

export function putFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), content);
}

/** Numbered lines of the given sizes, newline included. */
export function linesOf(sizes, first = 1) {
  return sizes.map((size, at) => `${String(first + at).padEnd(size - 1, '.')}\n`);
}
