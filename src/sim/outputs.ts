// Where a simulated actor puts the events that it has decided to write.
import type { Caller } from './caller.ts';
import type { Mailbox } from './mailbox.ts';
import type { Plan } from './scenario.ts';

/** Writes the `count` oldest messages of the mailbox, and calls `done` later. What it returns abandons the write. */
export type Output = (count: number, done: () => void) => () => void;

/** A sink that takes the same time for every event, and gets nothing done during a stall. */
export function disk({ clock }: Mailbox, { microsPerEvent, stalls }: Plan['sink']): Output {
  let next = 0;
  return (count, done) => {
    const now = clock.now();
    while (next < stalls.length && stalls[next]!.atMs + stalls[next]!.forMs <= now) next++;
    let end = now + (count * microsPerEvent) / 1000;
    for (let i = next; i < stalls.length && stalls[i]!.atMs <= end; i++) {
      const { atMs, forMs } = stalls[i]!;
      end += atMs + forMs - Math.max(atMs, now);
    }
    const timer = clock.at(end, done);
    return () => clock.clearTimeout(timer);
  };
}

/** The proxy's work: it logs each event again, so to the handler it is one more caller. */
export function forwarder(proxy: Mailbox, caller: Caller, microsPerEvent: number): Output {
  return (_one, done) => {
    let abandoned = false;
    proxy.clock.setTimeout(() => {
      if (!abandoned && caller.send(proxy.queue.at(0)!.event, done)) done();
    }, microsPerEvent / 1000);
    return () => {
      abandoned = true;
      caller.abandon();
    };
  };
}
