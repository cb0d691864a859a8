// Date.now() follows the wall clock but has only milliseconds; the monotonic clock is finer but ignores steps.
// So time is the monotonic clock plus an offset, and the offset is checked against the wall once a millisecond.

let offset = 0;
let checkedAt = -Infinity;
let dateNow: unknown;
let isFaked = false;

/** Microseconds since the epoch. */
export function timestamp(): number {
  const fine = Math.floor(process.uptime() * 1e6);
  if (fine - checkedAt >= 1000 || Date.now !== dateNow || isFaked) return check(fine);
  return fine + offset;
}

function check(fine: number): number {
  if (Date.now !== dateNow) {
    dateNow = Date.now;
    isFaked = !Function.prototype.toString.call(dateNow).includes('[native code]');
  }
  const wall = Math.floor(Date.now() * 1000);
  const fineAfter = Math.floor(process.uptime() * 1e6);
  if (isFaked) return wall;
  checkedAt = fine;
  // The wall was read between the two fine readings. Correct only what that proves wrong, so time does not jitter.
  if (fineAfter + offset < wall) offset = wall - fineAfter;
  else if (fine + offset >= wall + 1000) offset = wall + 999 - fine;
  return fineAfter + offset;
}
