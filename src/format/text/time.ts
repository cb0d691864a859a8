import { rule } from '../../logger/schema.ts';

const MICROS_PER_DAY = 86_400_000_000;
const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';

export const TIME_OFFSET = rule(
  `'' (local time), 'Z', an offset such as '+02:00', or microseconds within a day`,
  (v) =>
    typeof v === 'string'
      ? /^([zZ]?|[+-]([01]\d|2[0-3]):[0-5]\d)$/.test(v)
      : Number.isInteger(v) && Math.abs(v as number) < MICROS_PER_DAY,
);

/** One second as a clock in some zone shows it. */
export interface WallTime {
  /** `2029-06-17` */
  date: string;
  /** `13:59:35` */
  time: string;
  /** `Z` or `+02:00` */
  zone: string;
}

/** Prints a time in microseconds. */
export type Clock = (micros: number) => string;

const two = (n: number) => String(n).padStart(2, '0');

function secondsEast(second: number, offset: string | number): number {
  if (offset === '') return Math.round(-60 * new Date(second * 1000).getTimezoneOffset());
  if (typeof offset === 'number') return Math.floor(offset / 1e6);
  if (offset.length === 1) return 0;
  return (offset[0] === '-' ? -60 : 60) * (60 * Number(offset.slice(1, 3)) + Number(offset.slice(4)));
}

function wallTime(second: number, offset: string | number): WallTime {
  const east = secondsEast(second, offset);
  const [date, time] = new Date((second + east) * 1000).toISOString().split('T') as [string, string];
  const minutes = Math.floor(Math.abs(east) / 60);
  const computed = `${east < 0 ? '-' : '+'}${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
  return { date, time: time.slice(0, 8), zone: typeof offset === 'string' && offset !== '' ? offset : computed };
}

/** A clock that works out the text on both sides of its fraction once a second. */
export function clock(offset: string | number, digits: 3 | 6, around: (wall: WallTime) => [string, string]): Clock {
  const unit = 10 ** (6 - digits);
  let cachedSecond = Number.NaN;
  let before = '';
  let after = '';
  return (micros) => {
    const second = Math.floor(micros / 1e6);
    if (second !== cachedSecond) {
      [before, after] = around(wallTime(second, offset));
      cachedSecond = second;
    }
    return before + String(Math.floor((micros - second * 1e6) / unit)).padStart(digits, '0') + after;
  };
}

export function rfc3339Clock(offset: string | number, designator: string): Clock {
  return clock(offset, 6, ({ date, time, zone }) => [`${date}${designator}${time}.`, zone]);
}

/** The legacy header knows two zones: UTC, and local time for every other offset. */
export function legacyClock(offset: string | number): Clock {
  const utc = offset === 0 || offset === 'Z' || offset === 'z' || offset === '+00:00';
  return clock(utc ? 'Z' : '', 6, ({ date, time }) => {
    const month = 3 * Number(date.slice(5, 7));
    return [
      `${Number(date.slice(8))}-${MONTHS.slice(month - 3, month)}-${date.slice(0, 4)}::${time}.`,
      utc ? ' UTC' : '',
    ];
  });
}
