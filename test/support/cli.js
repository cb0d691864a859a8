import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { runNode } from './loggers.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** Runs the built command with its output piped. */
export const runCli = (args, { cwd, env }) => runNode(cwd, [CLI, ...args], { FORCE_COLOR: '0', ...env });

export async function startLab() {
  const child = spawn(process.execPath, [CLI, 'lab'], { stdio: ['ignore', 'pipe', 'inherit'] });
  const [greeting] = await once(child.stdout, 'data');
  return { url: /http:\S+/.exec(greeting)[0], file: /no server: (.*)/.exec(greeting)[1], stop: () => child.kill() };
}
