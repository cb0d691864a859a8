// Shows that the overload laws can fail: breaks each comparison and counter in turn, in a temporary copy of the
// project, and names the test that notices. Arguments choose files by part of their name. Exits 1 if a mutant lives.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const LAWS = 'test/property/overload-laws.test.js';

const FILES = [
  'src/actors/overload.ts',
  'src/actors/protection.ts',
  'src/supervisor/policy.ts',
  'src/sim/mailbox.ts',
  'src/sim/caller.ts',
  'src/sim/link.ts',
  'src/sim/actor.ts',
  'src/sim/supervised.ts',
];

/** A comparison moves by one; a counter stops, is not reset, or is off by one. */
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
];

/** Mutants that no run can tell from the original: a part of the mutated line, and why. */
const EQUIVALENT = new Map([]);

function mutantsOf(file) {
  const lines = fs.readFileSync(path.join(root, file), 'utf8').split('\n');
  return lines.flatMap((line, index) => {
    // Comments and the bounds of a counted loop are not rules.
    if (/^\s*(\/\/|\/?\*|for \()/.test(line)) return [];
    return BREAKS.flatMap(([pattern, replacement]) =>
      [...line.matchAll(pattern)].map((match) => {
        const broken = line.slice(0, match.index) + replacement + line.slice(match.index + match[0].length);
        return { file, where: `${file}:${index + 1}`, line: broken.trim(), text: lines.with(index, broken).join('\n') };
      }),
    );
  });
}

/** The name of the first test that fails, or undefined. */
function firstFailure(copy) {
  const vitest = path.join(copy, 'node_modules', 'vitest', 'vitest.mjs');
  const args = [vitest, 'run', LAWS, '--bail=1', '--pool=threads', '--reporter=json'];
  const options = { cwd: copy, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' };
  const { status, stdout } = spawnSync(process.execPath, args, options);
  if (status === 0) return undefined;
  if (status === null) return 'a run that never ends';
  const [{ assertionResults, message }] = JSON.parse(stdout).testResults;
  const failed = assertionResults.find((test) => test.status === 'failed');
  if (failed === undefined) throw new Error(`The tests did not run: ${message}`);
  return failed.title;
}

const chosen = process.argv.slice(2);
const files = FILES.filter((file) => chosen.length === 0 || chosen.some((part) => file.includes(part)));
const copy = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-mutants-'));
const tally = { caught: 0, equivalent: 0, survived: 0 };
try {
  for (const name of ['src', LAWS, 'package.json', 'vitest.config.js']) {
    fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
  }
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  const unbroken = firstFailure(copy);
  if (unbroken !== undefined) throw new Error(`"${unbroken}" fails before anything is broken.`);

  for (const { file, where, line, text } of files.flatMap(mutantsOf)) {
    fs.writeFileSync(path.join(copy, file), text);
    const failure = firstFailure(copy);
    fs.copyFileSync(path.join(root, file), path.join(copy, file));
    const excuse = [...EQUIVALENT].find(([part]) => line.includes(part))?.[1];
    const outcome = failure ? 'caught' : excuse ? 'equivalent' : 'survived';
    tally[outcome]++;
    console.log(`${where}  ${line}\n    ${outcome}: ${failure ?? excuse ?? 'no test fails'}`);
  }
} finally {
  fs.rmSync(copy, { recursive: true });
}
console.log(`${tally.caught} caught, ${tally.equivalent} equivalent, ${tally.survived} survived`);
process.exitCode = tally.survived > 0 || tally.caught === 0 ? 1 : 0;
