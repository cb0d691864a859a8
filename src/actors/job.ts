import type { Eventually } from './behaviour.ts';

/**
 * Work that yields what may be a promise, and is given its value. Unlike an async function it runs to its end at once
 * when nothing is async, which a caller at exit needs, and the simulator can run it in virtual time.
 */
export type Job<T = void> = Generator<unknown, T, unknown>;

/** A job with nothing left to do. It can be run any number of times, where a generator must be made anew. */
export function finished<T>(value: T): Job<T> {
  const result = { done: true, value };
  const job = { next: () => result, [Symbol.iterator]: () => job };
  return job as Job<T>;
}

/** Runs a job. The result is a promise only if the job had to wait for one. */
export function run<T>(job: Job<T>, next = job.next()): Eventually<T> {
  for (; !next.done; next = job.next(next.value)) {
    if (typeof (next.value as PromiseLike<unknown> | undefined)?.then !== 'function') continue;
    return Promise.resolve(next.value).then(
      (value) => run(job, job.next(value)),
      (error) => run(job, job.throw(error)),
    );
  }
  return next.value;
}
