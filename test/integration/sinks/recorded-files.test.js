// Each case holds the files that OTP 25.2.3 left after one or two runs.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { filesIn, linesOf, openSink, scratch } from '../../support/sinks.js';

const cases = fs
  .readFileSync(new URL('../../fixtures/files.jsonl', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each([1, 3, 1000])("the files are OTP's when entries come %i to a batch", (batchSize) => {
  for (const { handler, config, runs, expected } of cases) {
    const dir = scratch();
    let first = 1;
    for (const sizes of runs) {
      const lines = linesOf(sizes, first);
      first += sizes.length;
      const { write, close } = openSink(handler, dir, config);
      while (lines.length > 0) write(...lines.splice(0, batchSize));
      close();
    }
    expect(filesIn(dir), JSON.stringify(config)).toEqual(expected);
  }
});
