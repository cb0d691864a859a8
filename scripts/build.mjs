// Bundles each entry point of package.json into dist/. With --types, also writes the declarations.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const common = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' };

/**
 * `import code from 'thread:kernel'` gives src/threads/kernel.ts, with all that it imports, as one string.
 * A thread started from a string needs no file beside the application, so it survives any bundler.
 */
const threadCode = {
  name: 'thread-code',
  setup(bundler) {
    bundler.onResolve({ filter: /^thread:/ }, ({ path }) => ({ path: path.slice(7), namespace: 'thread' }));
    bundler.onLoad({ filter: /./, namespace: 'thread' }, async ({ path: name }) => {
      const { outputFiles } = await build({
        ...common,
        entryPoints: [`src/threads/${name}.ts`],
        format: 'cjs',
        mainFields: ['module', 'main'],
        minify: true,
        write: false,
      });
      return { contents: outputFiles[0].text, loader: 'text' };
    });
  },
};

/** msgpackr goes inside the bundle too, where it is evaluated on first use. */
const inlineMsgpackr = {
  name: 'inline-msgpackr',
  setup(bundler) {
    bundler.onResolve({ filter: /^msgpackr\// }, ({ path }) => ({
      path: createRequire(import.meta.url).resolve(path),
    }));
  },
};

const sourceOf = (types) => types.replace('./dist/types/', 'src/').replace(/\.d\.ts$/, '.ts');
const entryPoints = Object.values(manifest.exports)
  .filter((entry) => entry.types)
  .filter((entry) => fs.existsSync(sourceOf(entry.types)))
  .map((entry) => ({ in: sourceOf(entry.types), out: path.basename(entry.default, '.js') }));

entryPoints.push({ in: 'src/threads/node.ts', out: 'node-thread' });
if (fs.existsSync('src/cli/main.ts')) entryPoints.push({ in: 'src/cli/main.ts', out: 'cli' });

fs.rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints,
  outdir: 'dist',
  format: 'esm',
  splitting: true,
  packages: 'external',
  plugins: [threadCode, inlineMsgpackr],
});

if (fs.existsSync('scripts/build-lab.mjs')) await (await import('./build-lab.mjs')).buildLab();

if (process.argv.includes('--types')) {
  const tsc = path.join('node_modules', 'typescript', 'bin', 'tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--stripInternal'], { stdio: 'inherit' });
}
