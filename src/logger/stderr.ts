import { standardOutput } from './descriptors.ts';

/** stderr may be the very pipe that is stuck, so it gets this many pauses of a millisecond and no more. */
const MOST_PAUSES = 100;

/** The last resort, for what cannot go through a handler. It never throws and never waits for the event loop. */
export function toStderr(text: string): void {
  // The text may quote users' errors: later lines are indented, and no control character gets through.
  const safe = text
    .replaceAll('\n', '\n    ')
    .replace(/[^\n\P{Cc}]/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
  try {
    write(Buffer.from(`${safe}\n`));
  } catch {
    // With stderr closed there is nobody left to tell.
  }
}

function write(bytes: Uint8Array): void {
  const output = standardOutput(2);
  try {
    for (let at = 0, pauses = 0; at < bytes.length && pauses < MOST_PAUSES; ) {
      const taken = output.offer(bytes, at, bytes.length);
      at += taken;
      if (taken > 0) continue;
      pauses++;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  } finally {
    output.close();
  }
}
