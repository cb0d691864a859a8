// Shows that the overload laws can fail: breaks each comparison and counter in turn, in a temporary copy of the
// project, and names the test that notices. Arguments choose files by part of their name. Exits 1 if a mutant lives.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const copy = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-mutants-'));
const chosen = process.argv.slice(2);
const tally = { caught: 0, survived: 0 };

const SUITES = [
  {
    test: 'test/property/overload-laws.test.js',
    files: [
      'actors/overload',
      'actors/protection',
      'supervisor/policy',
      'sim/mailbox',
      'sim/caller',
      'sim/link',
      'sim/actor',
      'sim/supervised',
    ],
    lines: /./,
  },
  // The shared-memory ledger is not in the simulator, so it is the comparison with real threads that must notice.
  {
    test: 'test/integration/simulator-threads.test.js',
    files: ['actors/reader', 'actors/sender', 'actors/mailbox', 'actors/loop', 'supervisor/supervised-actor'],
    lines: /counts\[.*[+-]= |[+-]= .*counts\[|RESTARTS|\.decide\(/,
    build: true,
  },
];

/** A comparison or a limit moves by one; a counter stops, is not reset, or is off by one. */
const BREAKS = [
  [/ >= /g, ' > '],
  [/ > /g, ' >= '],
  [/ <= /g, ' < '],
  [/ < /g, ' <= '],
  [/(?<=Qlen|restartAfter) !== /g, ' === '],
  [/\+\+;|--;/g, ';'],
  [/(?<= [+-]= )/g, '0 * '],
  [/ [+-] 1\b/g, ''],
  [/(?<=this\.#count) = 0;/g, ';'],
  [/(?<=Atomics\.add\(.*, )1\)/g, '0)'],
  [/(?<=^export const \w+ = \d+);/g, ' + 1;'],
];

function mutantsOf(file, chosenLines) {
  const lines = fs.readFileSync(path.join(root, file), 'utf8').split('\n');
  return lines.flatMap((line, index) => {
    // Comments and the bounds of a counted loop are not rules.
    if (/^\s*(\/\/|\/?\*|for \(let )/.test(line) || !chosenLines.test(line)) return [];
    return BREAKS.flatMap(([pattern, replacement]) =>
      [...line.matchAll(pattern)].map((match) => {
        const broken = line.slice(0, match.index) + replacement + line.slice(match.index + match[0].length);
        return { file, where: `${file}:${index + 1}`, line: broken.trim(), text: lines.with(index, broken).join('\n') };
      }),
    );
  });
}

/** The name of the first test that fails, or undefined. */
function firstFailure({ test, build }, timeout) {
  const node = (...args) =>
    spawnSync(process.execPath, args, { cwd: copy, encoding: 'utf8', timeout, killSignal: 'SIGKILL' });
  if (build && node('scripts/build.mjs').status !== 0) throw new Error('The copy does not build.');
  const { status, stdout, stderr } = node(
    '--max-old-space-size=1024',
    'node_modules/vitest/vitest.mjs',
    'run',
    test,
    '--bail=1',
    '--pool=threads',
    '--reporter=json',
  );
  if (status === 0) return undefined;
  // An endless run is stopped by the timeout, or when its trace has filled the heap of the worker.
  if (status === null || stderr.includes('Worker exited unexpectedly')) return 'the run never ends';
  if (stdout === '') throw new Error(`The tests did not run: ${stderr}`);
  const [{ assertionResults, message }] = JSON.parse(stdout).testResults;
  const failed = assertionResults.find((result) => result.status === 'failed');
  if (failed === undefined) throw new Error(`The tests did not run: ${message}`);
  return failed.title;
}

function runSuite(suite) {
  const files = suite.files.filter((file) => chosen.length === 0 || chosen.some((part) => file.includes(part)));
  if (files.length === 0) return;
  const startedAt = Date.now();
  const unbroken = firstFailure(suite);
  if (unbroken !== undefined) throw new Error(`"${unbroken}" fails before anything is broken.`);
  const patience = 60_000 + 4 * (Date.now() - startedAt);

  for (const { file, where, line, text } of files.flatMap((name) => mutantsOf(`src/${name}.ts`, suite.lines))) {
    fs.writeFileSync(path.join(copy, file), text);
    const failure = firstFailure(suite, patience);
    fs.copyFileSync(path.join(root, file), path.join(copy, file));
    tally[failure ? 'caught' : 'survived']++;
    console.log(`${where}  ${line}\n    ${failure ? `caught: ${failure}` : 'SURVIVED'}`);
  }
}

try {
  for (const name of ['src', 'test', 'lab', 'scripts', 'package.json', 'vitest.config.js']) {
    fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
  }
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  SUITES.forEach(runSuite);
} finally {
  fs.rmSync(copy, { recursive: true });
}
console.log(`${tally.caught} caught, ${tally.survived} survived`);
process.exitCode = tally.survived > 0 || tally.caught === 0 ? 1 : 0;
