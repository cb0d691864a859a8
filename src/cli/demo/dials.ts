// The demo's threads are steered through shared memory, since they spend their time blocked.

/** Events a second that the application wants to log, over all its threads. */
export const RATE = 0;
/** 1 while the disk is stalled. */
export const STALLED = 1;
/** How many application threads have started. */
export const STARTED = 2;
/** 1 while a write is stuck in a stall. */
export const STUCK = 3;

/** The rate that ends the application's threads. */
export const QUIT = -1;

export const THREADS = 6;
export const DISK_EVENTS_PER_SECOND = 2000;

export const newDials = () => new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT));

export function turn(dials: Int32Array, dial: number, value: number): void {
  Atomics.store(dials, dial, value);
  Atomics.notify(dials, dial);
}
