import type { Batch } from '../actors/mailbox/batch.ts';
import type { Dispatcher } from '../logger/dispatch.ts';
import type { EventParts } from '../logger/event.ts';
import { severity } from '../logger/levels.ts';
import { FrameReader } from './frames.ts';

export { FrameReader };

const PID = process.pid;

/** Tells `take` where each frame of the batch lies, and returns how many it refused. */
export function countRefused(batch: Batch, take: (start: number, end: number) => boolean): number {
  let refused = 0;
  for (let index = 0, start = 0; index < batch.count; index++) {
    const end = batch.endOf(index);
    if (!take(start, end)) refused++;
    start = end;
  }
  return refused;
}

/** Passes each event through the filters to the handlers. Returns how many frames were malformed. */
export function deliverFrames(batch: Batch, frames: FrameReader, dispatcher: Dispatcher): number {
  return countRefused(batch, (start, end) => {
    const parts = frames.read(batch.bytes as Buffer, dispatcher.plan.base, start, end);
    // This process's threads share its levels, and have checked them. Another process may have set its own.
    if (parts !== undefined && (parts.pid === PID || isAllowed(parts, dispatcher))) dispatcher.deliver(parts);
    return parts !== undefined;
  });
}

function isAllowed({ level, own, bound }: EventParts, dispatcher: Dispatcher): boolean {
  return dispatcher.allows(severity(level), (own?.mfa ?? bound.mfa)?.[0]);
}
