// Date.now() follows the wall clock but has only milliseconds; the monotonic clock is finer but ignores steps.
// So time is the monotonic clock plus an offset, and the offset is checked against the wall once a millisecond.

/** The global is an accessor, which costs a call at each use. */
const node = process;

/** In an object, because V8 allocates a number for each store of a large one to a variable. */
const clock = { offset: -Infinity, checkedAt: -Infinity };
let dateNow = Date.now;
let hrtime: (() => [number, number]) | undefined;
let isFaked = false;

function monotonicMicros(): number {
  const time = hrtime!();
  return time[0] * 1e6 + ((time[1] / 1000) | 0);
}

/** Microseconds since the epoch. */
export function timestamp(): number {
  if (Date.now !== dateNow || node.hrtime !== hrtime) lookForFakes();
  if (isFaked) return Math.floor(Date.now() * 1000);
  const fine = monotonicMicros();
  return fine - clock.checkedAt >= 1000 ? check(fine) : fine + clock.offset;
}

/** Under a test's fake timers, time is whatever `Date.now` says. */
function lookForFakes(): void {
  [dateNow, hrtime] = [Date.now, node.hrtime];
  const first = hrtime()[1];
  let moves = false;
  for (let tries = 0; tries < 100 && !moves; tries++) moves = hrtime()[1] !== first;
  isFaked = !moves || !Function.prototype.toString.call(dateNow).includes('[native code]');
  clock.checkedAt = -Infinity;
}

function check(fine: number): number {
  const wall = Date.now() * 1000;
  const fineAfter = monotonicMicros();
  clock.checkedAt = fine;
  // The wall was read between the two fine readings. Correct only what that proves wrong, so time does not jitter.
  if (fineAfter + clock.offset < wall) clock.offset = wall - fineAfter;
  else if (fine + clock.offset >= wall + 1000) clock.offset = wall + 999 - fine;
  return fineAfter + clock.offset;
}
