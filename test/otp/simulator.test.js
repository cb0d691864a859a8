import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CONFIG_FORMS } from '../../lab/config-text.ts';
import { defaultKnobs } from '../../lab/knobs.ts';
import { simulateRounds } from '../support/rounds.js';
import { erl, hasErl, needsErl } from './erl.js';

const recorded = fs.readFileSync(new URL('../fixtures/overload.jsonl', import.meta.url), 'utf8');
const cases = recorded
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each(cases)(
  'the simulator writes the log that OTP wrote: $group, rounds $rounds',
  ({ config, rounds, expected }) => {
    const { lines } = simulateRounds({ ...config, reportDrops: false }, rounds);
    expect(lines).toEqual(expected.trimEnd().split('\n'));
  },
);

test.runIf(hasErl)(needsErl('OTP boots with the sys.config that the lab offers'), ({ onTestFinished }) => {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-lab-'));
  onTestFinished(() => fs.rmSync(cwd, { recursive: true }));
  fs.writeFileSync(path.join(cwd, 'sys.config'), CONFIG_FORMS['sys.config']({ ...defaultKnobs(), flushQlen: 2000 }));
  const program = '{ok, #{config := #{flush_qlen := Qlen}}} = logger:get_handler_config(h), io:write(Qlen)';
  expect(erl(program, { args: ['-config', 'sys'], cwd })).toBe('2000');
});
