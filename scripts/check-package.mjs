// Installs the package outside the checkout, from `npm pack` and from a git URL, and runs the README's first example
// by `import` and by `require`.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const root = path.join(import.meta.dirname, '..');
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'otp-logger-package-'));
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const [, example] = /```js\n(.*?)```/s.exec(fs.readFileSync(path.join(root, 'README.md'), 'utf8'));
const programs = {
  'main.mjs': example,
  'main.cjs': example.replace(/^import (.*) from (.*);$/gm, 'const $1 = require($2);'),
};
const entries = Object.keys(JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8')).exports);

function check(name, source) {
  const app = path.join(scratch, name);
  fs.mkdirSync(app);
  fs.writeFileSync(path.join(app, 'package.json'), '{ "private": true }');
  run(app, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', source);
  for (const [file, code] of Object.entries(programs)) {
    fs.rmSync(path.join(app, 'log'), { recursive: true, force: true });
    fs.writeFileSync(path.join(app, file), code);
    run(app, process.execPath, file);
    assert.equal(JSON.parse(fs.readFileSync(path.join(app, 'log/app.log'), 'utf8')).msg, 'request handled');
  }
  // No optional peer is installed here.
  for (const entry of entries) run(app, process.execPath, '-e', `require('${path.posix.join('otp-logger', entry)}')`);
  assert.match(run(app, path.join(app, 'node_modules/.bin/otp-logger'), '--help'), /simulate/);
  console.log(`from ${name}: the example runs by import and by require`);
}

try {
  const tarball = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1);
  check('tarball', path.join(scratch, tarball));
  check('git', `git+${pathToFileURL(root)}`);
} finally {
  fs.rmSync(scratch, { recursive: true });
}
