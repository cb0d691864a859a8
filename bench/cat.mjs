// `otp-logger cat --pretty` beside pino-pretty, on one file of pino's lines: node bench/cat.mjs [--megabytes 50] [--runs 5]
// With --memory it measures only ours, once, for a file that would keep pino-pretty for minutes.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { median } from './median.mjs';

const CLI = path.join(import.meta.dirname, '../dist/cli.js');
/** In KiB. On Linux `maxRSS` starts from that of the parent. */
const PEAK_RSS =
  process.platform === 'linux'
    ? "parseInt(process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8').split('VmHWM:')[1])"
    : 'process.resourceUsage().maxRSS';
const REPORT_RSS = `data:text/javascript,process.on('exit', () => console.error(String(${PEAK_RSS})))`;

const READERS = {
  ours: () => [CLI, 'cat', '-', '--pretty'],
  pinoPretty: () => [createRequire(import.meta.url).resolve('pino-pretty/bin.js'), '--colorize'],
};

function lineOf(n) {
  const entry = { level: 30, time: 1_767_605_400_000 + n, pid: 4242, hostname: 'web-1', reqId: `req-${n}` };
  const req = { method: 'GET', url: `/orders/${n}` };
  if (n % 100 !== 0) return { ...entry, req, status: 200, ms: (n % 977) / 10, msg: 'request handled' };
  const stack = `TypeError: no order ${n}${'\n    at handle (/srv/app/orders.js:10:5)'.repeat(8)}`;
  return { ...entry, level: 50, req, err: { type: 'TypeError', message: `no order ${n}`, stack }, msg: 'failed' };
}

/** Returns the number of lines. */
function writeLog(file, bytes) {
  const fd = fs.openSync(file, 'w');
  let lines = 0;
  for (let size = 0; size < bytes; ) {
    size += fs.writeSync(fd, Array.from({ length: 1000 }, () => `${JSON.stringify(lineOf(lines++))}\n`).join(''));
  }
  fs.closeSync(fd);
  return lines;
}

/** A whole process, start-up included, with colours and with its output discarded. */
function run(args, file) {
  const stdio = [fs.openSync(file), 'ignore', 'pipe'];
  const start = performance.now();
  const options = { stdio, encoding: 'utf8', env: { ...process.env, FORCE_COLOR: '1' } };
  const { status, stderr } = spawnSync(process.execPath, ['--import', REPORT_RSS, ...args], options);
  const seconds = (performance.now() - start) / 1000;
  fs.closeSync(stdio[0]);
  if (status !== 0 || !/^\d+\n$/.test(stderr)) throw new Error(`${args[0]} failed: ${stderr}`);
  return { seconds, rss: Number(stderr) / 1024 };
}

function withLog(megabytes, measure) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-bench-'));
  try {
    const file = path.join(dir, 'app.log');
    return measure(file, writeLog(file, megabytes * 2 ** 20));
  } finally {
    fs.rmSync(dir, { recursive: true });
  }
}

/** For `ours` and `pinoPretty`, which take turns: the median lines a second, and the median peak RSS in MiB. */
export function measureCat({ megabytes = 50, runs = 5 } = {}) {
  return withLog(megabytes, (file, lines) => {
    const rounds = Array.from({ length: runs }, () => Object.values(READERS).map((args) => run(args(), file)));
    const medians = (at) => ({
      rate: lines / median(rounds.map((round) => round[at].seconds)),
      rss: median(rounds.map((round) => round[at].rss)),
    });
    return Object.fromEntries(Object.keys(READERS).map((name, at) => [name, medians(at)]));
  });
}

/** The peak RSS in MiB, and lines a second, of `cat FILE --pretty`. */
export function measureCatMemory({ megabytes = 1024 } = {}) {
  return withLog(megabytes, (file, lines) => {
    const { seconds, rss } = run([CLI, 'cat', file, '--pretty'], file);
    return { rate: lines / seconds, rss };
  });
}

if (process.argv[1] === import.meta.filename) {
  const options = { megabytes: { type: 'string' }, runs: { type: 'string' }, memory: { type: 'boolean' } };
  const { memory, ...sizes } = parseArgs({ options }).values;
  const given = Object.fromEntries(Object.entries(sizes).map(([name, text]) => [name, Number(text)]));
  const results = memory ? { ours: measureCatMemory(given) } : measureCat(given);
  for (const [name, { rate, rss }] of Object.entries(results)) {
    console.log(`${name}: ${Math.round(rate).toLocaleString('en')} lines a second, ${rss.toFixed(1)} MiB`);
  }
}
