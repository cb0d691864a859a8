// Our file sinks beside a live Erlang: the same runs must leave the same bytes, whichever side makes each run.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { filesIn, linesOf, runSink, scratch } from '../support/sinks.js';
import { erlMap, erlTerm, hasErl, needsErl } from './erl.js';

const SEED = Number(process.env.SEED ?? 20);
const CASES = Number(process.env.CASES ?? 25);
const MODULES = { std: 'logger_std_h', diskLog: 'logger_disk_log_h' };

// The sync after each entry keeps disk_log from writing its cache into a one-file log that it has just emptied.
const RUN = `fun({Module, Config, Lines}) ->
  logger:remove_handler(default),
  ok = logger:add_handler(h, Module, #{config => Config, formatter => {logger_formatter, #{template => [msg, [10]]}}}),
  [begin logger:error(Line), Module:filesync(h) end || Line <- Lines],
  ok = logger:remove_handler(h), "ok" end`;

function runInErlang(runs) {
  const terms = runs.map(({ kind, dir, config, lines }) => {
    const snakeCase = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    const keys = Object.entries(config).map(([key, value]) => [
      snakeCase(key),
      key === 'type' ? { $atom: value } : value,
    ]);
    const settings = { ...Object.fromEntries(keys), file: path.join(dir, 'log'), burst_limit_enable: false };
    return erlTerm({ $tuple: [{ $atom: MODULES[kind] }, settings, lines.map((line) => line.trimEnd())] });
  });
  expect(erlMap(RUN, terms)).toEqual(runs.map(() => 'ok'));
}

/** Plays each history three times: all in Erlang, and taking turns with either side first. */
function compare(kind, histories) {
  const root = scratch();
  const plays = ['erlang', 'erlang first', 'node first'];
  const dirOf = (at, play) => path.join(root, `${at} ${play}`);
  const numbers = histories.map(() => 1);
  for (let round = 0; round < histories[0].length; round++) {
    const forErlang = [];
    for (const [at, history] of histories.entries()) {
      const { config, sizes } = history[round];
      const lines = linesOf(sizes, numbers[at]);
      numbers[at] += sizes.length;
      for (const play of plays) {
        const dir = dirOf(at, play);
        fs.mkdirSync(dir, { recursive: true });
        if (play === plays[2 - (round % 2)]) runSink(kind, dir, config, lines);
        else forErlang.push({ kind, dir, config, lines });
      }
    }
    runInErlang(forErlang);
    for (const [at, history] of histories.entries()) {
      const story = JSON.stringify(history.slice(0, round + 1));
      for (const play of plays.slice(1)) {
        expect(filesIn(dirOf(at, play)), `${play}: ${story}`).toEqual(filesIn(dirOf(at, 'erlang')));
      }
    }
  }
}

// Multiples of ten often land exactly on a limit.
const tens = (min, max) => fc.integer({ min, max }).map((n) => n * 10);
const size = fc.oneof({ weight: 5, arbitrary: tens(1, 4) }, fc.integer({ min: 6, max: 60 }), tens(8, 25));
const sizes = fc.array(size, { maxLength: 16, size: 'max' });
const maxNoBytes = tens(3, 12);
const sample = (arbitrary) => fc.sample(arbitrary, { seed: SEED, numRuns: CASES });
const threeRuns = (config) => fc.array(fc.record({ config, sizes }), { minLength: 3, maxLength: 3 });
const wrapConfig = fc.record({ maxNoBytes, maxNoFiles: fc.integer({ min: 1, max: 5 }) });

describe.skipIf(!hasErl)(needsErl('files handed back and forth with Erlang'), () => {
  test('a wrap log', () => {
    compare('diskLog', sample(wrapConfig.chain((config) => threeRuns(fc.constant(config)))));
  });

  test('a halt log', () => {
    const config = fc.record({ type: fc.constant('halt'), maxNoBytes: tens(3, 60) });
    compare('diskLog', sample(config.chain((fixed) => threeRuns(fc.constant(fixed)))));
  });

  test('a wrap log that each run opens with other sizes', () => {
    // OTP loses track of a log that is resized again before it has finished shrinking, so that is left out.
    const histories = threeRuns(wrapConfig).map(([a, b, c]) => {
      return [a, b, b.config.maxNoFiles < a.config.maxNoFiles ? { ...c, config: b.config } : c];
    });
    compare('diskLog', sample(histories));
  });

  test('a rotated file whose size, archive count and compression change from run to run', () => {
    const config = fc.record({
      maxNoBytes,
      maxNoFiles: fc.integer({ min: 0, max: 4 }),
      compressOnRotate: fc.boolean(),
    });
    compare('std', sample(threeRuns(config)));
  });
});
