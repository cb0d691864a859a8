import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bothWays, expectFiles, FILE_SINKS, hasTool, linesFrom, run } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

test('every file goes on under its name when renamed, deleted, truncated or left with no folder', async () => {
  const files = bothWays(scratch(), FILE_SINKS);
  const { told } = await run(
    files,
    `const files = ${JSON.stringify(files)};
     const mishaps = [
       ({ file, folder }) => fs.renameSync(file, folder + '/moved'),
       ({ file }) => fs.rmSync(file),
       ({ file }) => fs.truncateSync(file),
       ({ folder }) => fs.rmSync(folder, { recursive: true }),
     ];
     const descriptors = () => fs.readdirSync('/dev/fd').length;
     send(0, 10);
     await log.filesync();
     const before = descriptors();
     for (let round = 0; round < 20; round++) {
       files.forEach(mishaps[round % 4]);
       send(round, round + 2);
       await log.filesync();
       tell(files.map(({ file }) => fs.readFileSync(file, 'utf8')));
     }
     tell({ leaked: descriptors() - before, written: files.map(({ id }) => log.handlerInfo(id).written), reports });`,
  );
  expect(told.pop()).toEqual({ leaked: 0, written: files.map(() => 50), reports: [] });
  expect(told).toEqual(Array.from({ length: 20 }, (_, round) => files.map(() => linesFrom(round, round + 2))));
  for (const { folder, config } of files) expect(fs.existsSync(`${folder}/log.siz`)).toBe(config.type === 'wrap');
});

const hasLogrotate = hasTool('logrotate');
if (!hasLogrotate) console.warn('logrotate is not installed: the tests with it are skipped.');

test.skipIf(!hasLogrotate).each(['create', 'copytruncate'])(
  'every file works with logrotate and %s (needs logrotate)',
  async (directive) => {
    const dir = scratch();
    const files = bothWays(dir, FILE_SINKS);
    const rules = files.map(({ file }) => `${file} {\n rotate 5\n olddir old\n createolddir\n ${directive}\n}\n`);
    fs.writeFileSync(path.join(dir, 'rules'), rules.join(''), { mode: 0o600 });
    await run(
      files,
      `const { execFileSync } = await import('node:child_process');
       for (const from of [0, 100]) {
         send(from, from + 100);
         await log.drain();
         execFileSync('logrotate', ['--force', '--state', '${dir}/state', '${dir}/rules']);
       }
       send(200, 300);`,
    );
    const old = (age) =>
      files.map(({ id, folder, file }) => ({ id, file: `${folder}/old/${path.basename(file)}.${age}` }));
    expectFiles(old(2), linesFrom(0, 100));
    expectFiles(old(1), linesFrom(100, 200));
    expectFiles(files, linesFrom(200, 300));
  },
);
