// When to try again, and when to give a batch up. Pure: it is told the time.

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5000;
const LONGEST_RETRY_AFTER_MS = 300_000;

/** The statuses that OTLP/HTTP calls retryable. */
export const isRetryable = (status: number): boolean => [429, 502, 503, 504].includes(status);

/** A `Retry-After` header, of seconds or a date, as milliseconds from `wallClock`. Zero if it says nothing. */
export function retryAfterMs(header: string | undefined, wallClock: number): number {
  const asked = /^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - wallClock;
  return asked > 0 ? Math.min(asked, LONGEST_RETRY_AFTER_MS) : 0;
}

/**
 * A run of failed requests. The time for retries belongs to the outage, not to each batch: once it is spent, each batch
 * gets one try, so that a long queue behind a dead collector still drains.
 */
export class Outage {
  failures = 0;
  /** No request should be made before this. */
  nextTry = 0;
  readonly #since: number;

  constructor(now: number) {
    this.#since = now;
  }

  /** Returns whether the batch is to be tried again. `random` is from 0 to 1. */
  failed(now: number, retryFor: number, retryAfter: number, random: number): boolean {
    const left = this.#since + retryFor - now;
    const backoff = Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, LONGEST_PAUSE_MS) * (0.8 + 0.4 * random);
    this.nextTry = now + Math.max(retryAfter, left > 0 ? Math.min(backoff, left) : FIRST_PAUSE_MS);
    return left > 0;
  }
}
