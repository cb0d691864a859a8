// Writes dist/lab.html: the page with its script and styles inside, and a policy that lets it load nothing else.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const root = path.join(import.meta.dirname, '..');
const read = (...names) => fs.readFileSync(path.join(root, ...names), 'utf8');
const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

async function bundle(entry) {
  const options = { bundle: true, minify: true, write: false, target: 'es2022', logLevel: 'warning' };
  const { outputFiles } = await build({ ...options, entryPoints: [path.join(root, 'lab', entry)] });
  return outputFiles[0].text;
}

export async function buildLab() {
  const [script, style] = await Promise.all([bundle('main.ts'), bundle('style.css')]);
  const parts = {
    policy: `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:; base-uri 'none'`,
    style: `<style>${style}</style>`,
    script: `<script>${script}</script>`,
    licences: ['uplot', 'xstate'].map((name) => `${name}\n\n${read('node_modules', name, 'LICENSE')}`).join('\n'),
  };
  const page = read('lab', 'index.html').replace(
    /<!-- (style|script) -->|%(policy|licences)%/g,
    (_, tag, text) => parts[tag ?? text],
  );
  fs.mkdirSync(path.join(root, 'dist'), { recursive: true });
  fs.writeFileSync(path.join(root, 'dist', 'lab.html'), page);
}
