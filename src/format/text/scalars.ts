// Atoms and numbers in Erlang's notation.
import { quote } from './chars.ts';

const BARE_ATOM = /^[a-zß-öø-ÿ][\w@À-ÖØ-öø-ÿ]*$/;
const RESERVED =
  /^(after|and|andalso|band|begin|bnot|bor|bsl|bsr|bxor|case|catch|cond|div|end|fun|if|let|not|of|or|orelse|receive|rem|try|when|xor)$/;

export function atomText(name: string): string {
  return BARE_ATOM.test(name) && !RESERVED.test(name) ? name : quote(name, "'");
}

export function isInteger(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

/** An integer, or a float in its shortest exact digits and the shorter of its two notations. */
export function numberText(value: number | bigint): string {
  if (isInteger(value) || !Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size >= 0.01 && size < 2 ** 53) return String(value);
  const [digits, exponent] = (value as number).toExponential().split('e') as [string, string];
  const scientific = `${digits.includes('.') ? digits : `${digits}.0`}e${Number(exponent)}`;
  return size >= 1e-6 && size < 1 && String(value).length <= scientific.length ? String(value) : scientific;
}

/** Erlang rounds from this many significant digits, and writes zeros beyond them. */
const KNOWN_DIGITS = 21;

function decompose(value: number): { sign: string; digits: string; exponent: number } {
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(KNOWN_DIGITS - 1)
    .split('e') as [string, string];
  return { sign: value < 0 ? '-' : '', digits: mantissa.replace('.', ''), exponent: Number(exponent) };
}

/** The first `count` digits, rounded half up. A carry makes the result one digit longer. */
function round(digits: string, count: number): string {
  if (count < 0) return '';
  if (count >= digits.length || digits[count]! < '5') return digits.slice(0, count).padEnd(count, '0');
  return String(BigInt(digits.slice(0, count)) + 1n).padStart(count, '0');
}

/** `~f` */
export function fixedText(value: number, decimals: number): string {
  const { sign, digits, exponent } = decompose(value);
  const scaled = round(digits, exponent + 1 + decimals).padStart(decimals + 1, '0');
  return `${sign}${scaled.slice(0, -decimals)}.${scaled.slice(-decimals)}`;
}

/** `~e` */
export function scientificText(value: number, significant: number): string {
  const { sign, digits, exponent } = decompose(value);
  const rounded = round(digits, significant);
  const power = exponent + rounded.length - significant;
  return `${sign}${rounded[0]}.${rounded.slice(1, significant)}e${power < 0 ? '' : '+'}${power}`;
}

/** `~g`: fixed from 0.1 up to 10,000, provided that a decimal is left; otherwise scientific. */
export function generalText(value: number, significant: number): string {
  const size = Math.abs(value);
  const decimals = significant - (size < 1 ? 0 : String(Math.trunc(size)).length);
  if (size >= 0.1 && size < 10_000 && decimals >= 1) return fixedText(value, decimals);
  return scientificText(value, Math.max(2, significant));
}
