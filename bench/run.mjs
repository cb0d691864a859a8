// npm run bench [-- --runs 5 --events 1000000 --only fields,mixed --write]
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { chartOf } from './chart.mjs';
import { CONTENDERS } from './contenders.mjs';
import { reportOf } from './report.mjs';
import * as runner from './runner.mjs';
import { WORKLOADS } from './workloads.mjs';

const { values: options } = parseArgs({
  options: {
    runs: { type: 'string', default: '5' },
    events: { type: 'string', default: '1000000' },
    only: { type: 'string' },
    contenders: { type: 'string' },
    write: { type: 'boolean' },
  },
});
const [runs, events] = [Number(options.runs), Number(options.events)];

/** winston and LogTape get this share of the events: in a loop that never yields they hold them all in memory. */
const SLOW_SHARE = 0.2;

const EVERYONE = ['ours', 'pino', 'pinoBuffered', 'pinoAsync', 'pinoWorker', 'winston', 'logtape'];

function entry(contender, workload, { times = 1, isPinned = false } = {}) {
  const count = events * times * (WORKLOADS[workload].scale ?? 1) * (CONTENDERS[contender].isSlow ? SLOW_SHARE : 1);
  return [contender, () => runner.measure(contender, workload, count, isPinned)];
}

function writing(workload, more = []) {
  const [ours, ...peers] = [...EVERYONE, ...more].map((contender) => entry(contender, workload));
  return [ours, ['floor', () => runner.measureFloor(events * (WORKLOADS[workload].scale ?? 1))], ...peers];
}

const silent = (workload) => ['ours', 'pinoBuffered'].map((contender) => entry(contender, workload));

/** Each is a list of measurements that take turns. */
const SECTIONS = {
  message: writing('message'),
  fields: writing('fields', ['oursOtp']),
  nested: writing('nested'),
  mixed: writing('mixed'),
  child: writing('child'),
  error: writing('error'),
  stalled: EVERYONE.map((contender) => entry(contender, 'stalled')),
  // Several of pino's worker transports on one file tear each other's lines.
  threads: EVERYONE.filter((contender) => contender !== 'pinoWorker').map((contender) => entry(contender, 'threads')),
  report: [
    entry('oursText', 'report'),
    ...(runner.has('escript') ? [['otp', () => runner.measureOtp(events / 25)]] : []),
  ],
  disabled: silent('disabled'),
  makeChild: silent('makeChild'),
  node: [['ours', () => runner.measureNode(events)]],
  pinned: runner.has('taskset')
    ? ['ours', 'oursOtp', 'pino', 'pinoBuffered'].map((contender) => entry(contender, 'fields', { isPinned: true }))
    : [],
  script: ['ours', 'pino'].map((name) => [name, () => runner.measureScript(name)]),
  long: [entry('ours', 'fields', { times: 10 })],
  light:
    process.platform === 'linux' ? ['ours', 'timer'].map((mode) => [mode, () => runner.measureLightLoad(mode)]) : [],
};

/** A short script is quick to repeat and noisy; the last two are slow and steady. */
const RUNS = { script: runs * 8, long: 1, light: 1 };

const medianOf = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const results = {};
for (const name of options.only?.split(',') ?? Object.keys(SECTIONS)) {
  const entries = SECTIONS[name].filter(([contender]) => options.contenders?.split(',').includes(contender) ?? true);
  const samples = entries.map(() => []);
  console.error(`measuring ${name}`);
  for (let run = 0; run < (RUNS[name] ?? runs); run++) {
    for (const [index, [, measure]] of entries.entries()) samples[index].push(await measure());
  }
  const medians = (all) =>
    Object.fromEntries(Object.keys(all[0]).map((key) => [key, medianOf(all.map((one) => one[key]))]));
  results[name] = Object.fromEntries(entries.map(([contender], index) => [contender, medians(samples[index])]));
}

const report = reportOf(results, { runs, events });
console.log(report);
if (options.write) {
  const page = new URL('../docs/benchmarks.md', import.meta.url);
  fs.writeFileSync(
    page,
    fs
      .readFileSync(page, 'utf8')
      .replace(/(?<=<!-- results -->\n).*(?=<!-- end of results -->)/s, () => `\n${report}\n`),
  );
  fs.writeFileSync(new URL('benchmarks.svg', page), chartOf(results));
}
