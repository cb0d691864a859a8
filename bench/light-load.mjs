// light-load.mjs FILE MODE. Prints the share of a core that 1,000 events a second take, then stays idle until it is
// killed. With the mode `timer` the same timer runs and logs nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENDERS } from './contenders.mjs';
import { fiveFields } from './workloads.mjs';

const [file, mode] = process.argv.slice(2);
const root = mode === 'timer' ? undefined : (await CONTENDERS.ours.open(file)).root;
const start = performance.now();
let n = 0;
const timer = setInterval(() => {
  for (const due = performance.now() - start; n < due; n++) root?.info('request handled', fiveFields(n));
}, 1);

// By then the compilers have finished their work.
await sleep(15_000);
const [cpu, from] = [process.cpuUsage(), performance.now()];
await sleep(5000);
const { user, system } = process.cpuUsage(cpu);
clearInterval(timer);
console.log((user + system) / 1000 / (performance.now() - from));
process.stdin.resume();
