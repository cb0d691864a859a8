// The results as Markdown: the targets first, then the figures behind them.
import { createRequire } from 'node:module';
import os from 'node:os';
import { CONTENDERS } from './contenders.mjs';
import { WORKLOADS } from './workloads.mjs';

export const WRITING = ['message', 'fields', 'nested', 'mixed', 'child', 'error', 'stalled', 'threads'];

const titleOf = (name) => CONTENDERS[name]?.title ?? { floor: 'the floor', otp: 'OTP `logger_std_h`' }[name];
const thousands = (rate) => (rate === undefined ? '' : Math.round(rate / 1000).toLocaleString('en'));
const fixed = (value, digits) => value?.toFixed(digits) ?? '';
const table = (head, rows) =>
  rows.length === 0 ? '' : [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |\n`).join('');

/** The best of pino's set-ups in one section, by `pick`. */
export function bestPino(section, key = 'rate', pick = Math.max) {
  const values = Object.entries(section ?? {}).flatMap(([name, result]) =>
    name.startsWith('pino') ? [result[key]] : [],
  );
  return values.length === 0 ? Number.NaN : pick(...values);
}

function targets(results) {
  const { fields, report, script, long, stalled, pinned, node, light } = results;
  const overPino = (name) => results[name]?.ours?.rate / bestPino(results[name]);
  const atLeast = (what, value, goal, unit = '×') => [what, value, value >= goal, `≥ ${goal}${unit}`, unit];
  const atMost = (what, value, goal, unit = '×') => [what, value, value <= goal, `≤ ${goal}${unit}`, unit];
  const growth = (other) => Math.abs(other?.ours?.rss / fields?.ours?.rss - 1) * 100;
  return [
    ...WRITING.map((name) =>
      atLeast(
        `${WORKLOADS[name].title}, over pino's fastest`,
        overPino(name),
        name === 'fields' || name === 'mixed' ? 4 : 1.5,
      ),
    ),
    atLeast("OTP's thresholds, over pino's default", fields?.oursOtp?.rate / fields?.pino?.rate, 2),
    atLeast('`textFormatter`, over OTP', report?.oursText?.rate / report?.otp?.rate, 30),
    atMost("CPU per event, of pino's best", fields?.ours?.cpu / bestPino(fields, 'cpu', Math.min), 0.5),
    atLeast('A disabled level, over pino', overPino('disabled'), 1),
    atLeast('`child()`, over pino', overPino('makeChild'), 1),
    atMost("A one-line script, of pino's time", script?.ours?.ms / script?.pino?.ms, 1.25),
    atLeast("On one core, over pino's fastest", overPino('pinned'), 1),
    atLeast("On one core with OTP's thresholds, over pino's default", pinned?.oursOtp?.rate / pinned?.pino?.rate, 1),
    atLeast('From a node to a JSON file', node?.ours?.rate / 1000, 300, ' K/s'),
    atMost(
      'Peak RSS',
      Math.max(...[fields, long, stalled].map((section) => section?.ours?.rss ?? -Infinity)),
      120,
      ' MB',
    ),
    atMost('Change in RSS with ten times the events', growth(long), 10, '%'),
    atMost('Change in RSS with the sink stalled', growth(stalled), 10, '%'),
    atMost('Share of a core at 1,000 events a second', (light?.ours?.share - light?.timer?.share) * 100, 3, '%'),
    atMost('Wake-ups in five idle seconds', light?.ours?.wakeUps, 0, ''),
  ]
    .filter(([, value]) => Number.isFinite(value))
    .map(([what, value, isMet, goal, unit]) => [
      what,
      `${Number(value.toPrecision(3))}${unit}`,
      goal,
      isMet ? 'met' : '**missed**',
    ]);
}

function rates(results) {
  const sections = WRITING.filter((name) => results[name]);
  const names = [...new Set(sections.flatMap((name) => Object.keys(results[name])))];
  const rows = names.map((contender) => [
    titleOf(contender),
    ...sections.map((name) => thousands(results[name][contender]?.rate)),
  ]);
  return table(['Thousands of events a second', ...sections.map((name) => WORKLOADS[name].title)], rows);
}

function costs(title, section = {}) {
  const rows = Object.entries(section)
    .filter(([, { cpu }]) => cpu !== undefined)
    .map(([name, { rate, median, p99, p999, cpu, rss }]) => [
      titleOf(name),
      thousands(rate),
      fixed(median, 2),
      fixed(p99, 1),
      fixed(p999, 1),
      fixed(cpu, 2),
      fixed(rss, 0),
    ]);
  return table([title, 'K events/s', 'Call, median µs', 'p99', 'p99.9', 'CPU µs per event', 'Peak RSS, MB'], rows);
}

function others({ report, disabled, makeChild, script, light }) {
  const nanos = (result) => result && `${fixed(1e9 / result.rate, 1)} ns`;
  const perSecond = (result) => result && `${thousands(result.rate)} K/s`;
  const percent = (result) => result && `${fixed(result.share * 100, 1)}% of a core`;
  const rows = [
    [WORKLOADS.report.title, perSecond(report?.oursText), `OTP: ${perSecond(report?.otp) ?? 'not installed'}`],
    [WORKLOADS.disabled.title, nanos(disabled?.ours), `pino: ${nanos(disabled?.pinoBuffered)}`],
    [WORKLOADS.makeChild.title, nanos(makeChild?.ours), `pino: ${nanos(makeChild?.pinoBuffered)}`],
    ['A one-line script', script && `${fixed(script.ours?.ms, 0)} ms`, `pino: ${fixed(script?.pino?.ms, 0)} ms`],
    ['1,000 events a second, whole process', percent(light?.ours), `its timer alone: ${percent(light?.timer)}`],
  ];
  return table(
    ['Other measurements', 'otp-logger', 'Beside'],
    rows.filter(([, ours]) => ours),
  );
}

export function reportOf(results, { runs, events }) {
  const pino = createRequire(import.meta.url)('pino/package.json').version;
  const machine = `${os.cpus()[0].model.trim()}, ${os.availableParallelism()} cores, ${os.type()}, Node ${process.versions.node}, pino ${pino}`;
  const detailed = WRITING.filter(
    (name) => name === 'fields' || name === 'stalled' || Object.keys(results).length < WRITING.length,
  );
  return [
    `${machine}. Medians of ${runs} runs of ${events.toLocaleString('en')} events.\n`,
    table(['Target', 'Measured', 'Goal', ''], targets(results)),
    rates(results),
    ...detailed.map((name) => costs(WORKLOADS[name].title, results[name])),
    costs('Five fields, on one core', results.pinned),
    others(results),
  ]
    .filter(Boolean)
    .join('\n');
}
