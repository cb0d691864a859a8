// The soak: threads log numbered events while everything that can go wrong does. After each round, in which every
// mishap happens once, the files are checked against the ledger. The seed fixes the events and the order of the
// mishaps; how the threads interleave is up to the machine.
//
//   npm run soak -- [--seconds 600] [--seed 1]
import './threads.mjs';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';
import { logger } from 'otp-logger';
import { auditFiles, auditLedger, auditLossless, auditMemory, gained, ROUNDS_FOR_MEMORY, sum } from './audit.mjs';
import { Counters } from './counters.mjs';
import { randomOf, sleep, until } from './events.mjs';
import { addHandler, LASTING, LOSSLESS, NEVER_GIVES_UP } from './handlers.mjs';
import { holdings, openedSince, openFiles } from './holdings.mjs';
import { MISHAPS } from './mishaps.mjs';
import { Senders } from './senders.mjs';

const WORKERS = 3;
/** A round that takes this long is stuck. */
const LONGEST_ROUND_MS = 180_000;

const { values } = parseArgs({
  options: { seconds: { type: 'string', default: '600' }, seed: { type: 'string', default: '1' } },
});
const [seconds, seed] = [Number(values.seconds), Number(values.seed)];
if (!(seconds >= 0) || !Number.isInteger(seed)) {
  console.error('Usage: npm run soak -- [--seconds 600] [--seed 1]');
  process.exit(2);
}

v8.setFlagsFromString('--expose-gc');
const collectGarbage = vm.runInNewContext('gc');

const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-soak-'));
const random = randomOf(seed);
const counters = new Counters(logger, WORKERS + 1, randomOf(seed, -1));
await logger.removeHandler('default');
await logger.updateProxyConfig(NEVER_GIVES_UP);
for (const id of LASTING) await addHandler(logger, dir, id);
const senders = new Senders(seed, WORKERS);
const run = { dir, random, senders, faults: [], moved: 0, wasImpatient: false };
const highest = new Map();
const memory = [];
const totals = { lines: 0, dropped: 0, restarts: 0 };

/** Brings the logger to rest, with every thread running and no file being written. */
async function settle() {
  await senders.pause();
  await logger.drain();
  const states = () => logger.supervisionTree().flatMap(({ children }) => children.map(({ state }) => state));
  await until('every actor to run', () => states().every((state) => state === 'running'));
  await logger.filesync();
  for (const id of LASTING) await logger.suspendHandler(id);
  await logger.updateHandlerConfig('rotating', 'config', { compressOnRotate: true });
  const isPacking = (name) => /^log\.\d+$|\.tmp$/.test(name);
  await until('the archives to be packed', () => !fs.readdirSync(path.join(dir, 'rotating')).some(isPacking));
}

async function playRound(round) {
  // An inline handler sends every worker's events through the main thread, so it is there only in some rounds.
  const ids = round % 3 === 2 ? [...LASTING, 'inline'] : LASTING;
  if (ids.includes('inline')) await addHandler(logger, dir, 'inline');
  const ledgers = () => ({
    logged: senders.logged,
    inDoubt: senders.inDoubt,
    proxy: logger.proxyInfo(),
    handlers: ids.map((id) => logger.handlerInfo(id)),
  });
  const before = ledgers();
  run.wasImpatient = false;
  await senders.go();
  const shuffled = Object.keys(MISHAPS)
    .map((name) => [random(), name])
    .sort(([a], [b]) => a - b);
  for (const [, name] of shuffled) {
    // A round in which nobody is impatient shows that lossless handlers drop nothing for overload.
    if (name !== 'terminateKernel' || round % 2 === 1) await MISHAPS[name](run);
    await sleep(random() * 60);
  }
  await settle();

  const after = ledgers();
  const [logged, inDoubt] = [after.logged - before.logged, after.inDoubt - before.inDoubt];
  const proxy = gained(after.proxy, before.proxy);
  const blame = (id, faults) => run.faults.push(...faults.slice(0, 10).map((fault) => `${id}: ${fault}`));
  const audit = (id) => {
    if (!highest.has(id)) highest.set(id, new Map());
    const { lines, faults } = auditFiles(path.join(dir, id), seed, highest.get(id));
    blame(id, faults);
    return lines;
  };
  audit('visitor');
  for (const [index, id] of ids.entries()) {
    const handler = gained(after.handlers[index], before.handlers[index]);
    const lines = audit(id);
    blame(id, auditLedger({ logged, inDoubt, proxy, handler, lines }));
    if (LOSSLESS.includes(id) && !run.wasImpatient) blame(id, auditLossless({ inDoubt, proxy, handler }));
    if (lines === 0) blame(id, ['wrote nothing']);
    totals.lines += lines;
    totals.dropped += sum(handler.dropped);
    totals.restarts += handler.restarts;
  }

  if (ids.includes('inline')) await logger.removeHandler('inline');
  for (const id of LASTING) await logger.resumeHandler(id);
  counters.look();
  // A new mailbox brings new counters to the edge.
  const renewed = LASTING[round % LASTING.length];
  await logger.removeHandler(renewed);
  await addHandler(logger, dir, renewed);
}

function finish() {
  const isSound = run.faults.length === 0;
  for (const fault of run.faults) console.log(`FAULT ${fault}`);
  if (isSound) console.log(`crossed: ${Object.keys(counters.crossed).sort().join(', ')}`);
  console.log(`${isSound ? 'passed' : 'FAILED'}: seed ${seed}, ${memory.length} rounds`);
  fs.rmSync(dir, { recursive: true, force: true });
  process.exitCode = isSound ? 0 : 1;
}

const watchdog = setTimeout(() => {
  run.faults.push(`a round is stuck: ${JSON.stringify(logger.supervisionTree())}`);
  finish();
  process.exit();
}, LONGEST_ROUND_MS);

let first;
for (let round = 1; run.faults.length === 0 && (round <= 2 || process.uptime() < seconds); round++) {
  watchdog.refresh();
  await playRound(round).catch((error) => run.faults.push(error.stack));
  // By the end of the second round each kind of thread has been started.
  if (round === 2) first = { ...holdings(), files: openFiles() };
  const leaks = () => Object.entries(holdings()).filter(([what, count]) => count > first?.[what]);
  await until('', () => leaks().length === 0, 5000).catch(() =>
    run.faults.push(`leaked: ${leaks().join(' ')}; newly open: ${openedSince(first.files).join(', ')}`),
  );
  collectGarbage();
  memory.push(process.memoryUsage());
  const figures = { logged: senders.logged, ...totals, ...holdings(), MiB: Math.round(memory.at(-1).rss / 2 ** 20) };
  const line = Object.entries(figures).map(([what, count]) => `${count} ${what}`);
  console.log(`round ${round} at ${Math.round(process.uptime())} s: ${line.join(', ')}`);
}

if (memory.length >= ROUNDS_FOR_MEMORY) run.faults.push(...auditMemory(memory));
else console.log(`memory is judged only after ${ROUNDS_FOR_MEMORY} rounds`);
for (const [name, crossed] of Object.entries(counters.crossed)) if (!crossed) run.faults.push(`${name} never crossed`);
await senders.stop();
await logger.close();
clearTimeout(watchdog);
finish();
