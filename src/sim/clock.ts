import { insert, removeFirst, replaceFirst } from '../actors/heap.ts';
import type { Clock } from '../supervisor/supervisor.ts';

export interface Timer {
  at: number;
  /** Timers that are due together fire in the order they were set, which makes a run repeatable. */
  order: number;
  callback: (() => void) | undefined;
}

/** A timer that is not set. What happens at every event has one, and sets it again each time that it has fired. */
export const timerFor = (callback: () => void): Timer => ({ at: Infinity, order: 0, callback });

const before = (a: Timer, b: Timer) => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Virtual time, in milliseconds: it jumps from one timer to the next. The timers are kept in a binary heap. */
export class VirtualClock implements Clock {
  readonly #heap: Timer[] = [];
  /** The first timer has fired. The next to be set takes its place, and is often due first, so it stays there. */
  #isFirstSpent = false;
  #now = 0;
  #order = 0;

  now(): number {
    return this.#now;
  }

  set(timer: Timer, time: number): Timer {
    timer.at = Math.max(time, this.#now);
    timer.order = this.#order++;
    if (this.#isFirstSpent) replaceFirst(this.#heap, timer, before);
    else insert(this.#heap, timer, before);
    this.#isFirstSpent = false;
    return timer;
  }

  at(time: number, callback: () => void): Timer {
    return this.set(timerFor(callback), time);
  }

  setTimeout(callback: () => void, ms: number): Timer {
    return this.at(this.#now + ms, callback);
  }

  /** For good: it does nothing even if it is set again. */
  clearTimeout(timer: unknown): void {
    if (timer !== undefined) (timer as Timer).callback = undefined;
  }

  /** Fires every timer that is due at or before `time`. */
  runUntil(time: number): void {
    const heap = this.#heap;
    while (heap.length > 0 && heap[0]!.at <= time) {
      const { at, callback } = heap[0]!;
      this.#now = at;
      this.#isFirstSpent = true;
      callback?.();
      if (this.#isFirstSpent) removeFirst(heap, before);
      this.#isFirstSpent = false;
    }
    this.#now = time;
  }
}
