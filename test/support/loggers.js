// Real loggers, files and programs for the tests of the logger and the proxy.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createLogger, jsonFormatter, presets, stdHandler, textFormatter } from 'otp-logger';
import { expect, onTestFinished } from 'vitest';

const PACKAGE = path.join(import.meta.dirname, '..', '..');

/** A folder with these files, in which `otp-logger` is installed. It is removed after the test. */
export function project(files = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-')));
  fs.mkdirSync(path.join(dir, 'node_modules'));
  fs.symlinkSync(PACKAGE, path.join(dir, 'node_modules', 'otp-logger'));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text);
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export function runNode(dir, args = ['main.mjs'], env = {}) {
  return new Promise((resolve) => {
    const options = {
      cwd: dir,
      env: { ...process.env, ...env },
      maxBuffer: 1 << 28,
      timeout: 50_000,
      killSignal: 'SIGKILL',
    };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** A logger that is closed after the test. */
export function testLogger(config) {
  const log = createLogger(config);
  onTestFinished(() => log.close());
  return log;
}

export const linesIn = (file) => fs.readFileSync(file, 'utf8').split('\n').slice(0, -1);

export const recordsIn = (file) => linesIn(file).map((line) => JSON.parse(line));

export const messageOnly = () => textFormatter({ template: [{ key: 'msg' }, '\n'] });

export function fileHandler(file, config = presets.lossless, formatter = jsonFormatter()) {
  return { module: stdHandler, formatter, config: { file, ...config } };
}

/** A handler that runs on the caller and keeps what it is given. */
export function collector(fields = {}) {
  const events = [];
  const texts = () => events.map(({ msg }) => msg.text);
  return { events, texts, handler: { module: { log: (event) => events.push(event) }, ...fields } };
}

export const sumOf = (dropped) => Object.values(dropped).reduce((sum, count) => sum + count, 0);

export const until = (condition) => expect.poll(condition, { timeout: 30_000, interval: 5 }).toBeTruthy();

export const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);

/** Fails unless each sender's numbers rise, which also rules out a repeat. */
export function expectEachInOrder(records, senderOf) {
  const last = new Map();
  for (const record of records) {
    const sender = senderOf(record);
    if (record.n <= (last.get(sender) ?? -1))
      expect.fail(`sender ${sender}: ${record.n} came after ${last.get(sender)}`);
    last.set(sender, record.n);
  }
}

export const refusal = (code, message = '') => ({ name: 'LoggerError', code, message: expect.stringMatching(message) });
