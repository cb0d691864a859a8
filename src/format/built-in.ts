import type { Formatter } from '../logger/event.ts';
import { withInternals } from '../logger/internals.ts';

/** Metadata that tells the logger and its formatters what to do, and is no field of the event. */
export const STEERING_KEYS: readonly string[] = ['gl', 'reportCb', 'loggerFormatter'];

/** A smaller number is a user's own `time`, such as a duration or `Date.now()`: as microseconds it is before 1974. */
export function isEventTime(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 1e14;
}

/** Frozen, because handlers call `encode`: a `format` that was assigned later would be ignored without a word. */
export function builtInFormatter({ format, ...internals }: Required<Formatter>): Formatter {
  return Object.freeze(withInternals<Formatter>({ format }, internals));
}
