import fc from 'fast-check';
import { expect, test } from 'vitest';
import { timerFor, VirtualClock } from '../../src/sim/clock.ts';

// Each timer, when it fires, sets timers after these delays. The first of them is itself again.
const delays = fc.array(fc.constantFrom(-1, 0, 0, 0.5, 1, 7, Infinity), { maxLength: 4 });

test('timers fire by time and then in the order set, whatever they set meanwhile', () => {
  const property = fc.property(fc.array(delays, { minLength: 1, maxLength: 80, size: 'max' }), (script) => {
    const clock = new VirtualClock();
    const pending = [];
    let turn = 0;
    const set = (timer, delay) => {
      pending.push({ timer, at: clock.now() + Math.max(0, delay) });
      clock.set(timer, clock.now() + delay);
    };
    const newTimer = () => {
      const timer = timerFor(() => {
        const first = pending.sort((a, b) => (a.at === b.at ? 0 : a.at - b.at)).shift();
        expect([first.timer === timer, clock.now()]).toEqual([true, first.at]);
        for (const [i, delay] of (script[turn++] ?? []).entries()) set(i === 0 ? timer : newTimer(), delay);
      });
      return timer;
    };
    for (const end of [0, 3, 1000]) {
      set(newTimer(), 0);
      clock.runUntil(end);
      expect(pending.filter(({ at }) => at <= end)).toEqual([]);
      expect(clock.now()).toBe(end);
    }
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 200 });
});
