// The shipped mailbox, watched. Where it would wake a thread it calls back, and it tells the trace what happens in it.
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

export class WatchedMailbox extends Mailbox {
  readonly plan: ActorPlan;
  readonly clock: VirtualClock;
  /** Absent when nobody watches, so that `note?.(…)` builds nothing. */
  readonly note: ((happening: Happening) => void) | undefined;
  /** Which event each queued entry stands for, the oldest first. Only a trace and a proxy need to know. */
  readonly events: Fifo<SimEvent> | undefined;
  /** What is really becoming of the entries that leave. The trace goes by this, so the ledger can be checked by it. */
  fate: 'written' | DropCause = 'sinkError';
  /** The callers that are blocked. Each looks again when it is woken, and says whether it goes on waiting. */
  readonly waiting: { wake(isDown: boolean): boolean }[] = [];
  movedAt = 0;
  peakQlen = 0;
  waitsForRoom = 0;
  /** Set by the actor that reads the mailbox. */
  rang: (() => void) | undefined;
  /** Set by the timeline. */
  modeChanged: (() => void) | undefined;
  // No other thread can send, so nobody need look through hundreds of lanes at each event.
  readonly #active: Lane[] = [];
  #qlen = 0;

  constructor(plan: ActorPlan, clock: VirtualClock, trace?: (entry: TraceEntry) => void) {
    super(Mailbox.unshared(plan.rings), UNSHARED);
    this.plan = plan;
    this.clock = clock;
    this.note = trace && ((happening) => trace({ atMs: clock.now(), actor: plan.name, ...happening }));
    this.events = trace || plan.name === 'proxy' ? new Fifo() : undefined;
  }

  override get activeLanes(): readonly Lane[] {
    return this.#active;
  }

  /** As it was counted when the reader last got somewhere, with what has been sent since. */
  override qlen(): number {
    return this.#qlen;
  }

  /** To be called just before the event's entry is sent. */
  queueing(lane: Lane, event: SimEvent): void {
    if (this.lengthOf(lane) === 0) this.#active.push(lane);
    this.events?.push(event);
    this.peakQlen = Math.max(this.peakQlen, ++this.#qlen);
    this.note?.({ kind: 'queued', sender: event.sender, n: event.n, qlen: this.#qlen });
  }

  override ring(): void {
    super.ring();
    this.rang?.();
  }

  override progress(): void {
    super.progress();
    this.movedAt = this.clock.now();
    this.#recount();
    if (this.events !== undefined) this.#noteLeavers(this.events);
    if (this.waiting.length > 0) this.#wakeCallers();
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

  #recount(): void {
    const active = this.#active;
    let kept = 0;
    this.#qlen = 0;
    for (let i = 0; i < active.length; i++) {
      const length = this.lengthOf(active[i]!);
      this.#qlen += length;
      if (length > 0) active[kept++] = active[i]!;
    }
    while (active.length > kept) active.pop();
  }

  #noteLeavers(events: Fifo<SimEvent>): void {
    const { fate } = this;
    while (events.length > this.#qlen) {
      const { sender, n } = events.shift();
      this.note?.(fate === 'written' ? { kind: 'written', sender, n } : { kind: 'dropped', sender, n, cause: fate });
    }
  }

  #wakeCallers(): void {
    const { isDown, waiting } = this;
    let kept = 0;
    for (let i = 0; i < waiting.length; i++) if (waiting[i]!.wake(isDown)) waiting[kept++] = waiting[i]!;
    while (waiting.length > kept) waiting.pop();
  }
}
