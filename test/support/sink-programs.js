// Programs that log numbered lines through the built package, each in a process of its own.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { filesIn } from './sinks.js';

export const ROOT = path.join(import.meta.dirname, '..', '..');

/** Each kind of log file, with the name that its first entries go to. */
export const FILE_SINKS = [
  { title: 'a file', module: 'stdHandler', config: {}, name: 'log' },
  { title: 'a rotating file', module: 'stdHandler', config: { maxNoBytes: 1e7, maxNoFiles: 2 }, name: 'log' },
  { title: 'a halt log', module: 'diskLogHandler', config: { type: 'halt' }, name: 'log' },
  { title: 'a wrap log', module: 'diskLogHandler', config: { type: 'wrap', maxNoBytes: 1e7 }, name: 'log.1' },
];

export const SCRIPTED_PATH = path.join(import.meta.dirname, 'sink-scripted.js');

/** A user's sink. */
export const SCRIPTED = { module: `actorHandler(${JSON.stringify(SCRIPTED_PATH)})`, config: {}, name: 'log' };

export const hasTool = (name) => spawnSync('sh', ['-c', `command -v ${name}`]).status === 0;

/** Line `number` is 100 bytes long. */
export const lineOf = (number) => `${number} `.padEnd(99, '.');
export const linesFrom = (from, to) => Array.from({ length: to - from }, (_, at) => `${lineOf(from + at)}\n`).join('');

/** A program in which `body` finds `otp`, `fs`, `until(condition)` and `tell(value)`, which passes JSON to the test. */
export const program = (body) => `
    import fs from 'node:fs';
    import * as otp from 'otp-logger';
    const tell = (value) => fs.writeSync(3, JSON.stringify(value) + '\\n');
    const until = async (condition) => { while (!condition()) await new Promise((resolve) => setTimeout(resolve, 2)); };
    ${body}`;

/**
 * A program in which `body` also finds: `log`, with lossless handlers (the id is `h` unless one is given);
 * `send(from, to)`, which logs numbered lines; `say(text)`; and `reports`, what the logger said about itself.
 */
export function loggingProgram(handlers, body, loggerConfig = {}) {
  const entries = [handlers].flat().map(
    ({ id = 'h', module = 'stdHandler', config }) =>
      `'${id}': {
        module: otp.${module},
        formatter,
        filters: [['mine', otp.filters.domain('log', 'equal', ['test'])]],
        filterDefault: 'stop',
        config: { ...otp.presets.lossless, reportDrops: false, ...${JSON.stringify(config)} },
      }`,
  );
  return program(`
    const reports = [];
    const formatter = otp.textFormatter({ template: [{ key: 'msg' }, '\\n'] });
    const watcher = { module: { log: (event) => event.meta.domain?.[0] === 'test' || reports.push(formatter.format(event)) } };
    const log = otp.createLogger({ handlers: { ${entries}, watcher }, ...${JSON.stringify(loggerConfig)} });
    const lineOf = ${lineOf};
    const say = (text) => log.error(text, { domain: ['test'] });
    const send = (from, to) => { for (let n = from; n < to; n++) say(lineOf(n)); };
    ${body}`);
}

export const evaluating = (source) => ['--input-type=module', '-e', source];

/**
 * Starts Node with `args`. `shell` is a command line in which `"$@"` is Node, and `prefix` goes before it all.
 * `told()` is what it has told so far; `ended` gives its outcome. Its stdout is read only from `read()` on.
 */
export function startNode(args, { shell = 'exec "$@"', prefix = [], cwd = ROOT, env } = {}) {
  const [command, ...rest] = [...prefix, 'sh', '-c', shell, 'sh', process.execPath, ...args];
  const child = spawn(command, rest, { cwd, env: { ...process.env, ...env }, stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const text = { 1: '', 2: '', 3: '' };
  const collect = (fd) => child.stdio[fd].setEncoding('utf8').on('data', (chunk) => (text[fd] += chunk));
  collect(2);
  collect(3);
  const told = () =>
    text[3]
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  let reading;
  const read = () => (reading ??= collect(1));
  // In the same tick: after it, Node throws away the output that nobody is reading.
  child.once('exit', read);
  const ended = new Promise((resolve) => {
    child.once('close', (code, signal) => resolve({ code, signal, stdout: text[1], stderr: text[2], told: told() }));
  });
  return { child, told, read, ended };
}

export function runNode(args, options) {
  const { read, ended } = startNode(args, options);
  read();
  return ended;
}

export const runProgram = (body, options) => runNode(evaluating(program(body)), options);

/** `options.logger` adds to the logger's config. */
export const start = (handlers, body, options) =>
  startNode(evaluating(loggingProgram(handlers, body, options?.logger)), options);

export const run = (handlers, body, options) =>
  runNode(evaluating(loggingProgram(handlers, body, options?.logger)), options);

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

export const inFolder = (dir, { module, config }, more) => ({
  module,
  config: { ...config, file: path.join(dir, 'log'), ...more },
});

/** A rotated file and its archives, oldest first. */
export function rotatedText(dir) {
  const age = ([name]) => Number(/\.(\d+)/.exec(name)?.[1] ?? -1);
  const files = Object.entries(filesIn(dir)).sort((a, b) => age(b) - age(a));
  return files.map(([, text]) => text).join('');
}

export const read = (dir, name) => fs.readFileSync(path.join(dir, name), 'utf8');

/** Each of `sinks` on a thread and inline, with a folder of its own in `dir`. `file` is where its first entries go. */
export function bothWays(dir, sinks, more) {
  return sinks.flatMap((sink, index) =>
    [false, true].map((inline) => {
      const id = `h${index}${inline ? 'inline' : ''}`;
      const folder = path.join(dir, id);
      fs.mkdirSync(folder, { recursive: true });
      return { ...inFolder(folder, sink, { inline, ...more }), id, folder, file: path.join(folder, sink.name) };
    }),
  );
}

/** `{ id: value }` for each handler, so that a failure names the one that differs. */
export const byId = (handlers, value) => Object.fromEntries(handlers.map((handler) => [handler.id, value(handler)]));

export function expectFiles(handlers, text) {
  const verdict = ({ file }) => {
    const found = fs.readFileSync(file, 'utf8');
    return found === text || `${found.length} characters for ${text.length}, ending ${found.slice(-200)}`;
  };
  expect(byId(handlers, verdict)).toEqual(byId(handlers, () => true));
}
