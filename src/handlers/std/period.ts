const HOUR_MS = 3_600_000;

/**
 * When the local hour or day that holds `time` ends. A day is a calendar day, of 23 or 25 hours when the clocks
 * change; an hour that the clocks repeat is two periods.
 */
export function periodEnd(every: 'hour' | 'day', time: number): number {
  const date = new Date(time);
  if (every === 'day') return new Date(date.getFullYear(), date.getMonth(), date.getDate() + 1).getTime();
  const intoHour = (date.getMinutes() * 60 + date.getSeconds()) * 1000 + date.getMilliseconds();
  return date.getTime() - intoHour + HOUR_MS;
}
