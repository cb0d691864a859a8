// The shipped mailbox, watched. Where it would wake a thread it calls back, and it tells the trace what happens in it.
// It sees every entry come and go, so nobody need look through hundreds of lanes, or callers, at each event.
import { UNSHARED } from '../actors/mailbox/atomics.ts';
import type { DropCause } from '../actors/mailbox/ledger.ts';
import { type Lane, Mailbox } from '../actors/mailbox/mailbox.ts';
import type { Mode } from '../actors/overload/rule.ts';
import type { VirtualClock } from './clock.ts';
import { Fifo } from './fifo.ts';
import type { ActorPlan } from './scenario.ts';
import type { EventId, Happening, TraceEntry } from './trace.ts';

export interface SimEvent extends EventId {
  bytes: number;
}

export interface WatchedLane {
  readonly lane: Lane;
  /** How many of its entries have yet to be seen leaving. */
  length: number;
  /** Whoever sends down it. If it is blocked it looks again, and says whether it goes on waiting. */
  caller: { wake(isDown: boolean): boolean };
}

export class WatchedMailbox extends Mailbox {
  readonly plan: ActorPlan;
  readonly clock: VirtualClock;
  /** Absent when nobody watches, so that `note?.(…)` builds nothing. */
  readonly note: ((happening: Happening) => void) | undefined;
  /** Which event each queued entry stands for, the oldest first. Only a trace and a proxy need to know. */
  readonly events: Fifo<SimEvent> | undefined;
  /** What is really becoming of the entries that leave. The trace goes by this, so the ledger can be checked by it. */
  fate: 'written' | DropCause = 'sinkError';
  /** How many callers are blocked. */
  waiting = 0;
  /** Those that wait for a shorter queue, in the order in which they will have it. */
  readonly waitingForShorter = new Set<WatchedLane['caller']>();
  movedAt = 0;
  peakQlen = 0;
  waitsForRoom = 0;
  /** Set by the actor that reads the mailbox. */
  rang: (() => void) | undefined;
  /** Set by the timeline. */
  modeChanged: (() => void) | undefined;
  readonly #watched = new Map<Lane, WatchedLane>();
  /** The lane of each queued entry, the oldest first. */
  readonly #queued = new Fifo<WatchedLane>();
  #sentTo: Lane[] = [];
  #lastGiven: Lane[] = [];

  constructor(plan: ActorPlan, clock: VirtualClock, trace?: (entry: TraceEntry) => void) {
    super(Mailbox.unshared(plan.rings), UNSHARED);
    this.plan = plan;
    this.clock = clock;
    this.note = trace && ((happening) => trace({ atMs: clock.now(), actor: plan.name, ...happening }));
    this.events = trace || plan.name === 'proxy' ? new Fifo() : undefined;
  }

  /** The lane may have had a caller before this one. */
  watch(lane: Lane, caller: WatchedLane['caller']): WatchedLane {
    const watched = this.#watched.get(lane) ?? { lane, length: 0, caller };
    watched.caller = caller;
    this.#watched.set(lane, watched);
    return watched;
  }

  /** To be called just before the event's entry is sent. */
  queueing(watched: WatchedLane, event: SimEvent): void {
    this.#sentTo.push(watched.lane);
    watched.length++;
    this.#queued.push(watched);
    this.events?.push(event);
    this.peakQlen = Math.max(this.peakQlen, this.qlen());
    this.note?.({ kind: 'queued', sender: event.sender, n: event.n, qlen: this.qlen() });
  }

  override lanesSentTo(): readonly Lane[] {
    const lanes = this.#sentTo;
    // The two arrays take turns, since making one for each event would be slow.
    this.#sentTo = this.#lastGiven;
    while (this.#sentTo.length > 0) this.#sentTo.pop();
    this.#lastGiven = lanes;
    return lanes;
  }

  override qlen(): number {
    return this.#queued.length;
  }

  /** Here every stamp has its entry. Only the difference between two readings means anything. */
  override finished(): number {
    return (this.mark() - this.qlen()) | 0;
  }

  override ring(): void {
    super.ring();
    this.rang?.();
  }

  override progress(): void {
    super.progress();
    this.movedAt = this.clock.now();
    for (let oldest = this.#queued.first; oldest !== undefined; oldest = this.#queued.first) {
      const length = this.lengthOf(oldest.lane);
      if (length === oldest.length) break;
      this.#queued.shift();
      if (this.events !== undefined) this.#noteLeaving(this.events.shift());
      if (--oldest.length === length) oldest.caller.wake(false);
    }
    if (this.waiting > 0) this.#wakeOthers();
  }

  override publish(mode: Mode): void {
    const before = this.mode;
    super.publish(mode);
    if (this.mode === before) return;
    this.note?.({ kind: 'mode', mode: this.mode });
    this.modeChanged?.();
  }

  override setSuspended(on: boolean): void {
    super.setSuspended(on);
    this.note?.({ kind: on ? 'suspended' : 'resumed' });
  }

  #noteLeaving({ sender, n }: SimEvent): void {
    const { fate } = this;
    this.note?.(fate === 'written' ? { kind: 'written', sender, n } : { kind: 'dropped', sender, n, cause: fate });
  }

  /** Those whose wait can end though none of their own entries has left. */
  #wakeOthers(): void {
    if (this.isDown) for (const { caller } of this.#watched.values()) caller.wake(true);
    else if (this.waitingForShorter.size > 0)
      for (const caller of this.waitingForShorter) if (caller.wake(false)) break;
  }
}
