// How much an actor takes at once, and how often it speaks. Pure, so that the simulator keeps the same pace.

export const BATCH_EVENTS = 4096;

/** A batch is sized to take about this long, so a slow sink still publishes its mode and its progress often. */
const BATCH_MS = 20;

/** Under a load that never lets up, drops are reported this often. */
export const REPORT_EVERY_MS = 10_000;

/** However slow a sink is, a batch is not made to take longer than this. */
const LONGEST_BATCH_MS = 1000;

/**
 * The most events to take next, now that a batch of `count` under `limit` has taken `tookMs`. `oneTakesMs` is what a
 * single event has been seen to take. Where that is a round trip, smaller batches would be no quicker.
 */
export function nextBatchLimit(limit: number, count: number, tookMs: number, oneTakesMs = 0): number {
  const allowedMs = Math.min(Math.max(BATCH_MS, 2 * oneTakesMs), LONGEST_BATCH_MS);
  const affordable = Math.floor((count * allowedMs) / Math.max(tookMs, 0.001));
  return Math.max(1, Math.min(affordable, Math.max(limit, count * 4), BATCH_EVENTS));
}
