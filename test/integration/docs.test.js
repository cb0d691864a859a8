// Every sample in the README and docs/ is type-checked against the built declarations and run in a folder of its own.
// The words after a block's language say what it is:
//   ```js or ```ts            a whole program, which must exit with 0, and with nothing on stderr that is not shown
//   ```js fragment            not a program, or one that needs a server that it does not start; left alone
//   ```js env=NAME=value      a program that runs with that variable set
//   ```json file=logger.json  a file (in any language) that is put beside the next program
//   ```text output            what the program above prints, stdout first; times and pids may differ
//   ```text output=app.log    what the program above leaves in that file
// The program is /srv/app/app.js as far as its output shows. To check one page:
//   npx vitest run test/integration/docs.test.js -t docs/cookbook.md
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, describe, test } from 'vitest';

const repo = path.join(import.meta.dirname, '../..');
const LANGUAGES = { js: 'js', javascript: 'js', ts: 'ts', typescript: 'ts' };

function samplesOf(page) {
  const markdown = fs.readFileSync(path.join(repo, page), 'utf8');
  const samples = [];
  let files = {};
  for (const found of markdown.matchAll(/^( *)(`{3,})([^\n`]*)\n(.*?)^\1\2$/gms)) {
    const [language, ...words] = found[3].trim().split(/\s+/);
    const line = markdown.slice(0, found.index).split('\n').length;
    const text = found[4].replace(new RegExp(`^${found[1]}`, 'gm'), '');
    const option = (name) => words.filter((w) => w.split('=')[0] === name).map((w) => w.slice(name.length + 1));
    const [[file], [output]] = [option('file'), option('output')];
    if (file !== undefined) files[file] = { line, text };
    else if (output !== undefined) {
      if (samples.length === 0) throw new Error(`${page}:${line}: no program comes before this output.`);
      samples.at(-1).outputs.push({ file: output, text });
    } else if (language in LANGUAGES && !words.includes('fragment')) {
      const commonJs = /\brequire\(/.test(text) && !/^import /m.test(text);
      const program = `app.${commonJs ? 'c' : ''}${LANGUAGES[language]}`;
      const env = Object.fromEntries(option('env').map((pair) => pair.split(/=(.*)/, 2)));
      const folder = `${page}-${line}`.replace(/\W/g, '-');
      samples.push({ page, line, folder, program, files: { ...files, [program]: { line, text } }, env, outputs: [] });
      files = {};
    }
  }
  return samples;
}

const samples = ['.', 'docs']
  .flatMap((folder) => fs.readdirSync(path.join(repo, folder)).map((name) => path.posix.join(folder, name)))
  .filter((name) => name.endsWith('.md'))
  .flatMap(samplesOf);

let project;
const asJs = (name) => name.replace(/ts$/, 'js');

function node(args, options) {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, args, { timeout: 40_000, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.end();
  });
}

/** Blanks what differs from run to run, and the spaces at line ends that a page cannot show. */
const steady = (text) =>
  text
    .replace(/\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d\.\d+(?:[+-]\d\d:\d\d)?/g, '<date>$1<time>')
    .replace(/\d\d?-[A-Z][a-z]{2}-\d{4}::\d\d:\d\d:\d\d\.\d{6}/g, '<legacy time>')
    .replace(/(pid"?[:=] ?)\d+/g, '$1<pid>')
    .replace(/ +$/gm, '')
    .trimEnd();

beforeAll(() => {
  project = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-docs-')));
  const installed = path.join(project, 'node_modules');
  fs.mkdirSync(installed);
  fs.symlinkSync(repo, path.join(installed, 'otp-logger'));
  for (const name of fs.readdirSync(path.join(repo, 'node_modules'))) {
    if (name !== 'otp-logger') fs.symlinkSync(path.join(repo, 'node_modules', name), path.join(installed, name));
  }
  fs.writeFileSync(path.join(project, 'package.json'), '{ "type": "module" }');
  for (const sample of samples) {
    for (const [name, { text }] of Object.entries(sample.files)) {
      const file = path.join(project, sample.folder, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, text);
      if (/\.[cm]?ts$/.test(name)) fs.writeFileSync(asJs(file), transformSync(text, { loader: 'ts' }).code);
    }
  }
});

afterAll(() => fs.rmSync(project, { recursive: true, force: true }));

const tsc = (args, cwd) => node([path.join(repo, 'node_modules/typescript/bin/tsc'), ...args], { cwd });

/** The compiler's complaints about `some` samples, each with its place in the page. */
async function typeErrors(some) {
  // To build here would take dist/ away from the tests that are running beside this one.
  if (!fs.existsSync(path.join(repo, 'dist/types'))) throw new Error('First run `npm run build -- --types`.');
  const sources = new Map(
    some.flatMap(({ page, folder, files }) =>
      Object.entries(files).map(([name, { line }]) => [`${folder}/${name}`, { page, line }]),
    ),
  );
  const compilerOptions = {
    target: 'ES2023',
    module: 'NodeNext',
    types: ['node'],
    strict: true,
    // The JavaScript samples have no annotations.
    noImplicitAny: false,
    useUnknownInCatchVariables: false,
    checkJs: true,
    skipLibCheck: true,
    noEmit: true,
  };
  const files = [...sources.keys()].filter((name) => /\.[cm]?[jt]s$/.test(name));
  const config = `${some[0].folder}-${some.length}.json`;
  fs.writeFileSync(path.join(project, config), JSON.stringify({ compilerOptions, files }));
  const { status, stdout, stderr } = await tsc(['--pretty', 'false', '-p', config], project);
  if (status === 0) return '';
  return `tsc ended with ${status}\n${stdout}${stderr}`.replace(
    /^(\S+)\((\d+),(\d+)\)/gm,
    (place, file, line, column) => {
      const source = sources.get(file);
      return source ? `${source.page}:${source.line + Number(line)}:${column}` : place;
    },
  );
}

// One compiler run clears all pages. Only if it fails is each page compiled alone, to find whose fault that is.
let allErrors;

describe.concurrent.for([...new Set(samples.map(({ page }) => page))])('%s', (page) => {
  const own = samples.filter((sample) => sample.page === page);

  test('type-checks against the built declarations', async ({ expect }) => {
    allErrors ??= typeErrors(samples);
    expect((await allErrors) && (await typeErrors(own))).toBe('');
  });

  test.for(own)('line $line runs and prints what the page says', async (sample, { expect }) => {
    const cwd = path.join(project, sample.folder);
    const env = { ...process.env, OTP_LOGGER_CONFIG: '', OTP_LOGGER_LEVEL: '', TZ: 'UTC', ...sample.env };
    const { status, stdout, stderr } = await node([asJs(sample.program)], { cwd, env });
    expect(status, stderr).toBe(0);
    // A handler that cannot start says so on stderr and lets the program end well.
    if (sample.outputs.every(({ file }) => file)) expect(stderr).toBe('');
    for (const { file, text } of sample.outputs) {
      const actual = file ? fs.readFileSync(path.join(cwd, file), 'utf8') : stdout + stderr;
      expect(steady(actual.replaceAll(cwd, '/srv/app'))).toBe(steady(text));
    }
  });
});
