import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { inFolder, linesFrom, read, rotatedText, run } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const PACKED = { config: { maxNoBytes: 20_000, maxNoFiles: 1000, compressOnRotate: true } };

test.each([
  ['a close', {}, 'await log.close();'],
  ['process.exit', {}, 'process.exit(0);'],
  ['process.exit, inline', { inline: true }, 'process.exit(0);'],
])('rapid rotation with compression keeps every line in order, up to %s', async (_ending, more, ending) => {
  const dir = scratch();
  await run(inFolder(dir, PACKED, more), `send(0, 10_000); ${ending}`);
  expect(fs.readdirSync(dir).filter((name) => !name.endsWith('.gz'))).toEqual(['log']);
  expect(rotatedText(dir) === linesFrom(0, 10_000)).toBe(true);
});

test('logging starts while a huge file is still to be compressed, and an exit does not wait for all of it', async () => {
  const dir = scratch();
  const file = path.join(dir, 'log');
  // Sparse: it takes no room, and minutes to compress.
  const huge = 2 ** 36;
  fs.writeFileSync(file, randomBytes(100));
  fs.truncateSync(file, huge);
  const { code, told } = await run(
    inFolder(dir, PACKED),
    `await log.ready; send(0, 10); await log.filesync(); tell(log.handlerInfo('h').written);`,
  );
  expect([code, told, read(dir, 'log')]).toEqual([0, [10], linesFrom(0, 10)]);
  expect(fs.readdirSync(dir).sort()).toEqual(['log', 'log.0']);
  expect(fs.statSync(`${file}.0`).size).toBe(huge);
});
