import { writeSync } from 'node:fs';

/** The last resort, for what cannot go through a handler. It never throws and never waits for the event loop. */
export function toStderr(text: string): void {
  // The text may quote users' errors: later lines are indented, and no control character gets through.
  const safe = text
    .replaceAll('\n', '\n    ')
    .replace(/[^\n\P{Cc}]/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
  try {
    writeSync(2, `${safe}\n`);
  } catch {
    // With stderr closed or full there is nobody left to tell.
  }
}
