// Times as RFC 3339 in UTC. `toISOString` takes longer than the rest of a line, and its first call loads the time zones.
import { putDigits } from './numbers.ts';
import type { Writer } from './writer.ts';

export const MICROS = 1e6;
const SECONDS_A_DAY = 86_400;

let lastDay = 0;
let lastDate = '"1970-01-01T';

export function microsOfSecond(time: number): number {
  const rest = time % MICROS;
  return rest < 0 ? rest + MICROS : rest;
}

/** A time in microseconds. Every safe integer has a four-digit year, so the width is fixed. */
export function writeTime(w: Writer, time: number): void {
  const fraction = microsOfSecond(time);
  writeInstant(w, (time - fraction) / MICROS, fraction, 6);
}

/** What `toJSON` gives. */
export function writeDate(w: Writer, date: Date): void {
  const millis = date.getTime();
  const seconds = Math.floor(millis / 1000);
  if (Number.isNaN(millis)) w.ascii('null');
  else writeInstant(w, seconds, millis - seconds * 1000, 3);
}

function dateText(date: Date): string {
  const year = date.getUTCFullYear();
  if (year < 1000 || year > 9999) return date.toISOString().split('T')[0]!;
  const two = (value: number) => (value < 10 ? `0${value}` : value);
  return `${year}-${two(date.getUTCMonth() + 1)}-${two(date.getUTCDate())}`;
}

function writeInstant(w: Writer, seconds: number, fraction: number, digits: number): void {
  const day = Math.floor(seconds / SECONDS_A_DAY);
  if (day !== lastDay) {
    lastDate = `"${dateText(new Date(day * SECONDS_A_DAY * 1000))}T`;
    lastDay = day;
  }
  w.ascii(lastDate);
  w.reserve('00:00:00.000000Z"'.length);
  const { bytes, pos } = w;
  const second = (seconds - day * SECONDS_A_DAY) | 0;
  bytes[putDigits(bytes, pos, (second / 3600) | 0, 2)] = 0x3a;
  bytes[putDigits(bytes, pos + 3, ((second / 60) | 0) % 60, 2)] = 0x3a;
  bytes[putDigits(bytes, pos + 6, second % 60, 2)] = 0x2e;
  w.pos = putDigits(bytes, pos + 9, fraction | 0, digits);
  w.ascii('Z"');
}
