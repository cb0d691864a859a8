// Where a simulated actor puts the events that it has decided to write. Each life has its own.
import type { Caller } from './caller.ts';
import { timerFor, type VirtualClock } from './clock.ts';
import type { WatchedMailbox } from './mailbox.ts';
import type { Plan, Span } from './scenario.ts';

/** Called when a write is over, with none or all of its events lost. */
export type Wrote = (lost: number) => void;

export interface Output {
  /** Starts to write the `count` oldest events of the mailbox. */
  write(count: number): void;
  /** The actor has crashed. */
  abandon(): void;
}

const isWithin = (spans: readonly Span[], time: number) =>
  spans.some(({ atMs, forMs }) => atMs <= time && time < atMs + forMs);

/** A sink that takes the same time for every event, and gets nothing done during a stall. */
export function disk(clock: VirtualClock, { microsPerEvent, stalls, failures }: Plan['sink'], wrote: Wrote): Output {
  let next = 0;
  let lost = 0;
  const timer = timerFor(() => wrote(lost));
  return {
    write(count) {
      const now = clock.now();
      while (next < stalls.length && stalls[next]!.atMs + stalls[next]!.forMs <= now) next++;
      let end = now + (count * microsPerEvent) / 1000;
      for (let i = next; i < stalls.length && stalls[i]!.atMs <= end; i++) {
        const { atMs, forMs } = stalls[i]!;
        end += atMs + forMs - Math.max(atMs, now);
      }
      lost = failures.length > 0 && isWithin(failures, end) ? count : 0;
      clock.set(timer, end);
    },
    abandon: () => clock.clearTimeout(timer),
  };
}

/** The proxy's work: it logs each event again, so to the handler it is one more caller. */
export function forwarder(proxy: WatchedMailbox, caller: Caller, microsPerEvent: number, wrote: Wrote): Output {
  const sent = () => wrote(0);
  const timer = timerFor(() => caller.send(proxy.events!.first!, sent) && sent());
  return {
    write: () => proxy.clock.set(timer, proxy.clock.now() + microsPerEvent / 1000),
    abandon() {
      proxy.clock.clearTimeout(timer);
      caller.terminate();
    },
  };
}
