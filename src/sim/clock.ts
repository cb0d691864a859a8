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
  /** The timer at the top has fired. The next to be set takes its place, and is often due first, so it stays there. */
  #isTopSpent = false;
  #now = 0;
  #order = 0;

  now(): number {
    return this.#now;
  }

  set(timer: Timer, time: number): Timer {
    timer.at = Math.max(time, this.#now);
    timer.order = this.#order++;
    if (this.#isTopSpent) this.#replaceTop(timer);
    else this.#insert(timer);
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
      this.#isTopSpent = true;
      callback?.();
      if (!this.#isTopSpent) continue;
      const last = heap.pop()!;
      if (heap.length > 0) this.#replaceTop(last);
      this.#isTopSpent = false;
    }
    this.#now = time;
  }

  #insert(timer: Timer): void {
    const heap = this.#heap;
    let hole = heap.length;
    for (let parent = (hole - 1) >> 1; hole > 0 && before(timer, heap[parent]!); parent = (hole - 1) >> 1) {
      heap[hole] = heap[parent]!;
      hole = parent;
    }
    heap[hole] = timer;
  }

  #replaceTop(timer: Timer): void {
    const heap = this.#heap;
    let hole = 0;
    for (let child = 1; child < heap.length; child = 2 * hole + 1) {
      if (child + 1 < heap.length && before(heap[child + 1]!, heap[child]!)) child++;
      if (!before(heap[child]!, timer)) break;
      heap[hole] = heap[child]!;
      hole = child;
    }
    heap[hole] = timer;
    this.#isTopSpent = false;
  }
}
