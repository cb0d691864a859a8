import { spawnSync } from 'node:child_process';
import os from 'node:os';
import { describe, expect, test } from 'vitest';
import { bothWays, expectFiles, FILE_SINKS, inFolder, linesFrom, run } from '../../support/sink-programs.js';
import { scratch } from '../../support/sinks.js';

const mountOn = (dir) => `mount -t tmpfs -o size=256k none ${dir}`;
const prefix = process.getuid?.() === 0 ? ['unshare', '-m'] : ['unshare', '-m', '-r'];
const canMount = spawnSync(prefix[0], [...prefix.slice(1), 'sh', '-c', mountOn(os.tmpdir())]).status === 0;

describe.skipIf(!canMount)(`a small disk${canMount ? '' : ' (skipped: unshare -m cannot mount a tmpfs here)'}`, () => {
  test('every file counts its losses, reports once, and goes on when there is room', async () => {
    const dir = scratch();
    const files = bothWays(dir, FILE_SINKS);
    const { told, stderr } = await run(
      files,
      `const files = ${JSON.stringify(files)};
       const infos = () => files.map(({ id }) => log.handlerInfo(id));
       await log.ready;
       fs.writeFileSync('${dir}/ballast', Buffer.alloc(150_000));
       send(0, 2000);
       await log.filesync();
       tell(infos());
       fs.rmSync('${dir}/ballast');
       send(2000, 2100);
       await log.filesync();
       tell(infos());
       await log.close();
       tell(files.map(({ file }) => fs.readFileSync(file, 'utf8')));
       tell(reports);`,
      { prefix, shell: `${mountOn(dir)} && exec "$@"` },
    );
    const [full, after, texts, reports] = told;
    const complaints = [...reports, stderr].filter((text) => /Cannot write to the log .*?ENOSPC/.test(text));
    for (const [at, { folder }] of files.entries()) {
      const { written, dropped } = full[at];
      expect(dropped.sinkError).toBeGreaterThan(500);
      expect(written + dropped.sinkError).toBe(2000);
      expect(after[at]).toMatchObject({ written: written + 100, dropped, restarts: 0 });
      // The entry that the disk took only a part of is gone, not torn.
      expect(texts[at]).toBe(linesFrom(0, written) + linesFrom(2000, 2100));
      expect(complaints.filter((text) => text.includes(`${folder}/`))).toHaveLength(1);
    }
  });

  test('an archive that there is no room to compress stays plain and whole', async () => {
    const dir = scratch();
    const { told } = await run(
      inFolder(dir, { config: { maxNoBytes: 150_000, maxNoFiles: 2, compressOnRotate: true } }),
      `await log.ready;
       const noise = (await import('node:crypto')).randomBytes(150_000).toString('base64');
       log.error(noise, { domain: ['test'] });
       await log.close();
       tell(fs.readdirSync('${dir}').sort());
       tell(fs.readFileSync('${dir}/log.0', 'utf8') === noise + '\\n');`,
      { prefix, shell: `${mountOn(dir)} && exec "$@"` },
    );
    expect(told).toEqual([['log', 'log.0'], true]);
  });
});

test('a short write leaves no piece of an entry, and is counted', async () => {
  const files = bothWays(scratch(), FILE_SINKS);
  // The shell counts in blocks of 512 or 1,024 bytes. Either limit falls in the middle of a line.
  const { told } = await run(
    files,
    `send(0, 200); await log.drain(); tell(${JSON.stringify(files)}.map(({ id }) => log.handlerInfo(id)));`,
    { shell: 'ulimit -f 9 && exec "$@"' },
  );
  const [{ written }] = told[0];
  expect([46, 92]).toContain(written);
  for (const info of told[0])
    expect(info).toMatchObject({ written, restarts: 0, dropped: { sinkError: 200 - written } });
  expectFiles(files, linesFrom(0, written));
});
