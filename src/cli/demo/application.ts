// One thread of the demo's application. A worker that imports `logger` has joined the main thread's.
import { isMainThread, workerData } from 'node:worker_threads';
import { logger } from '../../setup/process-logger.ts';
import { QUIT, RATE, STARTED, THREADS } from './dials.ts';

export const url = import.meta.url;

/** A thread that was kept waiting catches up by no more than this. */
const CATCH_UP_MS = 20;

function work({ dials, name }: { dials: Int32Array; name: string }): void {
  let dueAt = 0;
  logger.allow('info');
  Atomics.add(dials, STARTED, 1);
  for (let request = 1, rate = 0; rate !== QUIT; rate = Atomics.load(dials, RATE)) {
    const now = performance.now();
    if (rate === 0 || now < dueAt) Atomics.wait(dials, RATE, rate, rate === 0 ? Infinity : dueAt - now);
    else {
      logger.info(`${name} handled request ${request++}`);
      // At random moments, or the threads would log in step.
      dueAt = Math.max(dueAt, now - CATCH_UP_MS) + (2000 * THREADS * Math.random()) / rate;
    }
  }
}

if (!isMainThread) work(workerData);
