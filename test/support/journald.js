// A real systemd-journald in mount and network namespaces of its own. Its sockets and files are in a scratch folder.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const DAEMON = ['/usr/lib', '/lib'].map((lib) => `${lib}/systemd/systemd-journald`).find(fs.existsSync);

const SCRIPT = `
  for place in /run /var/log /etc/systemd; do mount -t tmpfs none $place; done
  mkdir -p /run/systemd/journal /run/log/journal
  mount --bind "$1/run" /run/systemd/journal
  mount --bind "$1/log" /run/log/journal
  if [ -e /dev/kmsg ]; then mount --bind /dev/null /dev/kmsg; fi
  printf '%s\\n' [Journal] Storage=volatile ReadKMsg=no Audit=no ForwardToWall=no RateLimitBurst=0 RuntimeMaxUse=256M \\
    > /etc/systemd/journald.conf
  exec "$2"`;

/** `start()` resolves to why journald cannot run here, or to nothing. */
export function privateJournal() {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'journal-'));
  const [run, log] = ['run', 'log'].map((name) => path.join(dir, name));
  let daemon;

  /** Every entry with that identifier, as `journalctl` gives it. */
  function entries(identifier) {
    const args = ['--directory', log, '--output', 'json', '--all', '--quiet', '--identifier', identifier];
    const text = execFileSync('journalctl', args, { encoding: 'utf8', maxBuffer: 1 << 28 });
    return text.split('\n').slice(0, -1).map(JSON.parse);
  }

  async function start() {
    if (DAEMON === undefined) return 'systemd-journald is not installed';
    for (const folder of [run, log]) fs.mkdirSync(folder, { recursive: true });
    const asRoot = process.getuid() === 0 ? [] : ['--map-root-user'];
    const args = [...asRoot, '--mount', '--net', 'sh', '-ec', SCRIPT, 'sh', dir, DAEMON];
    daemon = spawn('unshare', args, { stdio: ['ignore', 'ignore', 'pipe'], env: { PATH: process.env.PATH } });
    let why = '';
    let hasEnded = false;
    daemon.stderr.on('data', (text) => (why += text));
    daemon.on('error', (error) => (why += error.message)).on('close', () => (hasEnded = true));
    while (!hasEnded && !fs.existsSync(path.join(run, 'socket'))) await sleep(10);
    return hasEnded ? `systemd-journald cannot be started here: ${why}` : undefined;
  }

  async function stop() {
    if (daemon?.pid && daemon.exitCode === null && daemon.signalCode === null) {
      daemon.kill('SIGCONT');
      daemon.kill();
      await once(daemon, 'close');
    }
    fs.rmSync(run, { recursive: true, force: true });
  }

  return {
    socket: path.join(run, 'socket'),
    streamSocket: path.join(run, 'stdout'),
    entries,
    start,
    stop,
    signal: (name) => daemon.kill(name),
    remove: () => stop().then(() => fs.rmSync(dir, { recursive: true, force: true })),
  };
}
