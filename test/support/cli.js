import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

const { FORCE_COLOR: _, ...plainEnv } = process.env;

/** Runs the built command with its output piped. */
export function runCli(args, { cwd, env } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...plainEnv, ...env }, maxBuffer: 1 << 24 };
    execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export async function startLab() {
  const child = spawn(process.execPath, [CLI, 'lab'], { stdio: ['ignore', 'pipe', 'inherit'] });
  const [greeting] = await once(child.stdout, 'data');
  return { url: /http:\S+/.exec(greeting)[0], file: /no server: (.*)/.exec(greeting)[1], stop: () => child.kill() };
}
