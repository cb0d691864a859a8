// The shortest digits of a double that needs up to seventeen, such as a difference of two `performance.now()`s.
// `String(n)` takes longer than a whole line does, and V8 puts its result where only a full collection frees it.

/** The powers of ten that a double holds exactly. */
const POWERS = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
];
const LOG10_OF_2 = Math.LN2 / Math.LN10;
const SPLITTER = 2 ** 27 + 1;
const LOW_UNIT = 1e8;
/** Far more than the one rounding below can be off by. A decision that is closer than this is left to `String`. */
const DOUBT = 1e-6;

const bits = new DataView(new ArrayBuffer(8));

/** The result of `findShortest`: nine digits, then eight with zeros at their end, of which `whole` precede the point. */
export const shortest = { high: 0, low: 0, whole: 0 };

/** What rounding took from `product`, which is `a * b`. Exact: this is Dekker's multiplication. */
function roundingError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * Scales `size` to seventeen whole digits, then takes the nearest multiple of 100, else of 10, else of 1, that still reads
 * back as `size`. Returns false outside its range and wherever it is in doubt.
 */
export function findShortest(size: number): boolean {
  if (!(size >= 1e-5 && size < 1e15)) return false;
  bits.setFloat64(0, size);
  const top = bits.getInt32(0);
  // A power of two is nearer to the double below it than to the one above.
  if ((top & 0xfffff) === 0 && bits.getInt32(4) === 0) return false;
  const exponent = top >> 20;
  let places = 16 - Math.floor((exponent - 1023) * LOG10_OF_2);
  if (size * POWERS[places]! >= 1e17) places--;
  const scale = POWERS[places]!;
  bits.setInt32(0, (exponent - 53) << 20);
  bits.setInt32(4, 0);
  // Half the way to the next double: between 0.55 and 11.1, so at most one multiple of 100 is within reach.
  const reach = bits.getFloat64(0) * scale;

  const scaled = size * scale;
  const high = Math.floor(scaled / LOW_UNIT);
  const rest = scaled - high * LOW_UNIT + roundingError(size, scale, scaled);
  for (let unit = 100; unit >= 1; unit = (unit / 10) | 0) {
    const low = Math.floor(rest / unit + 0.5) * unit;
    const distance = Math.abs(low - rest);
    if (distance > reach + DOUBT) continue;
    if (distance > Math.min(reach, unit / 2) - DOUBT) return false;
    if (low < 0 || low >= LOW_UNIT || high < 1e8 || high >= 1e9) return false;
    shortest.high = high | 0;
    shortest.low = low | 0;
    shortest.whole = 17 - places;
    return true;
  }
  return false;
}
