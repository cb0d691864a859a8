import type { Clock } from '../supervisor/supervisor.ts';

export interface Timer {
  readonly at: number;
  /** Timers that are due together fire in the order they were set, which makes a run repeatable. */
  readonly order: number;
  callback: (() => void) | undefined;
}

const before = (a: Timer, b: Timer) => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Virtual time, in milliseconds: it jumps from one timer to the next. The timers are kept in a binary heap. */
export class VirtualClock implements Clock {
  readonly #heap: Timer[] = [];
  #now = 0;
  #order = 0;

  now(): number {
    return this.#now;
  }

  at(time: number, callback: () => void): Timer {
    const heap = this.#heap;
    const timer = { at: Math.max(time, this.#now), order: this.#order++, callback };
    let hole = heap.length;
    for (let parent = (hole - 1) >> 1; hole > 0 && before(timer, heap[parent]!); parent = (hole - 1) >> 1) {
      heap[hole] = heap[parent]!;
      hole = parent;
    }
    heap[hole] = timer;
    return timer;
  }

  setTimeout(callback: () => void, ms: number): Timer {
    return this.at(this.#now + ms, callback);
  }

  clearTimeout(timer: unknown): void {
    if (timer !== undefined) (timer as Timer).callback = undefined;
  }

  /** Fires every timer that is due at or before `time`. */
  runUntil(time: number): void {
    while (this.#heap.length > 0 && this.#heap[0]!.at <= time) {
      const { at, callback } = this.#takeFirst();
      this.#now = at;
      callback?.();
    }
    this.#now = time;
  }

  #takeFirst(): Timer {
    const heap = this.#heap;
    const first = heap[0]!;
    const last = heap.pop()!;
    if (heap.length === 0) return first;
    let hole = 0;
    for (let child = 1; child < heap.length; child = 2 * hole + 1) {
      if (child + 1 < heap.length && before(heap[child + 1]!, heap[child]!)) child++;
      if (!before(heap[child]!, last)) break;
      heap[hole] = heap[child]!;
      hole = child;
    }
    heap[hole] = last;
    return first;
  }
}
