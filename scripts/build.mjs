// Bundles each entry point of package.json into dist/. With --types, also writes the declarations.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { buildLab } from './build-lab.mjs';
import { common, directBuiltins, inlineMsgpackr, threadCode } from './build-plugins.mjs';

process.chdir(path.join(import.meta.dirname, '..'));
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));

const sourceOf = (types) => types.replace('./dist/types/', 'src/').replace(/\.d\.ts$/, '.ts');
const [main, ...others] = Object.values(manifest.exports)
  .filter((entry) => entry.types)
  .map((entry) => ({ in: sourceOf(entry.types), out: path.basename(entry.default, '.js') }));
others.push({ in: 'src/threads/node.ts', out: 'node-thread' }, { in: 'src/cli/main.ts', out: 'cli' });

const options = {
  ...common,
  outdir: 'dist',
  format: 'esm',
  packages: 'external',
  plugins: [threadCode, inlineMsgpackr, directBuiltins],
};

fs.rmSync('dist', { recursive: true, force: true });
await Promise.all([
  // The main entry point is one file, because each further one costs a short script a millisecond. The others
  // therefore have their own copy of what they share with it, as a second installation of the package would.
  build({ ...options, entryPoints: [main], minifyWhitespace: true, minifySyntax: true, lineLimit: 160 }),
  build({ ...options, entryPoints: others, splitting: true }),
  buildLab(),
]);

// V8 holds a source with one character beyond ASCII in two bytes each, and reads it at half the speed.
// esbuild escapes those in strings, but not in regular expressions.
const escaped = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
fs.writeFileSync('dist/index.js', fs.readFileSync('dist/index.js', 'utf8').replace(/[\u0080-\uffff]/g, escaped));

if (process.argv.includes('--types')) {
  const tsc = path.join('node_modules', 'typescript', 'bin', 'tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--stripInternal'], { stdio: 'inherit' });
}
