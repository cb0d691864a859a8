// How long the simulator takes over a million events: node bench/simulator.mjs [--runs 9] [--beside CHECKOUT]
// Each run is a new process, so V8's warming up is included. CHECKOUT is another build, which takes turns with this one.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { median } from './median.mjs';

const EVENTS = 1_000_000;
const NO_BURST_LIMIT = { burstLimitEnable: false };

const threads = (count, more) => Array(count).fill({ eventsPerSecond: EVENTS / 10 / count, ...more });
const scenario = (senders, sink, config = NO_BURST_LIMIT) => ({ durationMs: 10_000, config, senders, sink });

const SCENARIOS = {
  'One thread, nearly all dropped by the burst limit': scenario(threads(1), { microsPerEvent: 100 }, {}),
  'One thread, all written': scenario(threads(1), { microsPerEvent: 1 }),
  '16 threads, all written': scenario(threads(16), { microsPerEvent: 1 }),
  '250 threads, all written': scenario(threads(250), { microsPerEvent: 1 }),
  '16 threads in sync mode': scenario(threads(16, { eventsPerSecond: EVENTS / 80 }), { microsPerEvent: 10 }),
  'Four links through the proxy': scenario(threads(4, { link: {} }), { microsPerEvent: 1 }),
  '150 threads in sync mode, `sink.batch: 1`': scenario(threads(150, { eventsPerSecond: EVENTS / 750 }), {
    microsPerEvent: 10,
    batch: 1,
  }),
  'A change of mode at nearly every write': scenario(
    threads(1),
    { microsPerEvent: 20, batch: 1 },
    { ...NO_BURST_LIMIT, syncModeQlen: 200 },
  ),
};

const TIMED = `const { simulate } = await import(process.argv[1]);
const start = performance.now();
const { senders } = simulate(JSON.parse(process.argv[2]));
console.log(JSON.stringify([performance.now() - start, senders.reduce((sum, { logged }) => sum + logged, 0)]));`;

function secondsFor(checkout, given) {
  const url = pathToFileURL(path.resolve(checkout, 'dist/sim.js')).href;
  const args = ['--input-type=module', '-e', TIMED, url, JSON.stringify(given)];
  const [ms, logged] = JSON.parse(execFileSync(process.execPath, args));
  if (Math.abs(logged / EVENTS - 1) > 0.001) throw new Error(`The scenario logged ${logged} events.`);
  return ms / 1000;
}

const { values } = parseArgs({ options: { runs: { type: 'string', default: '9' }, beside: { type: 'string' } } });
const checkouts = [path.join(import.meta.dirname, '..'), values.beside].filter(Boolean);
for (const [name, given] of Object.entries(SCENARIOS)) {
  const runs = Array.from({ length: Number(values.runs) }, () => checkouts.map((one) => secondsFor(one, given)));
  const medians = checkouts.map((_, i) => `${median(runs.map((run) => run[i])).toFixed(2)} s`);
  const ratio = values.beside ? [`${median(runs.map(([ours, other]) => ours / other)).toFixed(2)}x`] : [];
  console.log(`| ${[name, ...medians, ...ratio].join(' | ')} |`);
}
