// Tasks for the nodes in the tests.
import { threadId } from 'node:worker_threads';
import { logger } from 'otp-logger';

export default function flood({ count, first = 0, level = 'error', sender = threadId, padding = 0 }) {
  const pad = 'x'.repeat(padding);
  for (let n = first; n < first + count; n++) logger[level]('event', { n, sender, pad });
  return threadId;
}

export function say([level, ...args]) {
  logger[level](...args);
}

export function call([method, ...args]) {
  return logger[method](...args);
}

/** Logs once `gate` has been opened, then says so in it. */
export function floodBehind({ gate, count }) {
  Atomics.store(gate, 1, 1);
  Atomics.wait(gate, 0, 0);
  flood({ count });
}

export function floodForEver({ started, sender }) {
  for (let first = 0; ; first += 50) {
    flood({ count: 50, first, sender });
    Atomics.store(started, 0, 1);
    Atomics.notify(started, 0);
  }
}

export function die() {
  return new Promise(() =>
    setImmediate(() => {
      throw new Error('the thread dies');
    }),
  );
}
