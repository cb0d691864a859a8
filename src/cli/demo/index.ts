import { command } from '../command.ts';

export const demo = command({
  summary: 'Watch a real logger meet a flood, a stall and a kill',
  details: `Runs a real logger on real threads for about twelve seconds: steady logging, a
flood, a stalled disk, a kill and a restart. Then it prints the ledger and checks
it against the log file, which it leaves in a new temporary folder. A terminal
also shows the supervision tree, qlen, the mode and the drops as they change.`,
  flags: { fast: { help: 'End each scene as soon as its point is made' } },
  // Loaded here, so that the other commands do not make the process-wide logger.
  run: async ({ fast = false }) => (await import('./play.ts')).play(fast),
});
