// A schedule with a suspended handler: in each round, suspend it, log some events, resume it and let it go idle.
import { simulate } from '../../src/sim/index.ts';

const ROUND_MS = 1000;

/** The log, as `level: message` lines, and the ledger that the simulator gives for a schedule. */
export function simulateRounds(config, rounds, eventBytes = 100) {
  const firstOf = (round) => rounds.slice(0, round).reduce((sum, count) => sum + count, 0);
  const scenario = {
    durationMs: rounds.length * ROUND_MS,
    config,
    senders: rounds.map((count, i) => ({ eventsPerSecond: 1e6, fromMs: i * ROUND_MS + 1, count, eventBytes })),
    sink: { microsPerEvent: 1 },
    suspensions: rounds.map((_, i) => ({ atMs: i * ROUND_MS, forMs: 50 })),
  };
  const lines = [];
  const { info } = simulate(scenario, (entry) => {
    if (entry.kind === 'notice') lines.push(`notice: ${entry.text}`);
    if (entry.kind === 'written') lines.push(`error: event ${firstOf(entry.sender) + entry.n}`);
  });
  return { lines, info };
}
