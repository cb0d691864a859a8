// A thread that logs through the shipped sender. Where a real one blocks in `Atomics.wait`, this one is called back.
import type { LinkInfo } from '../actors/mailbox/ledger.ts';
import { type Manner, type Refusal, Sender } from '../actors/mailbox/sender.ts';
import type { Wait } from '../actors/overload/rule.ts';
import { timerFor } from './clock.ts';
import type { SimEvent, WatchedLane, WatchedMailbox } from './mailbox.ts';
import type { CallerName } from './trace.ts';

/** How long log calls were kept waiting. */
export interface Waits {
  count: number;
  totalMs: number;
  longestMs: number;
  /** Waits that ended because the actor made no progress for `syncTimeout`. */
  timeouts: number;
}

class VirtualSender extends Sender {
  /** What the call in progress is blocked on, and whether that has come. */
  until: Wait | undefined = undefined;
  done = this.isCaughtUp;
  refused: Refusal | undefined = undefined;

  override refuse(cause: Refusal): false {
    this.refused = cause;
    return super.refuse(cause);
  }

  override takeRoom(length: number): boolean {
    return super.takeRoom(length);
  }

  protected override block(until: Wait, done: () => boolean): boolean {
    this.until = until;
    this.done = done;
    return false;
  }
}

export class Caller {
  readonly #waits: Waits = { count: 0, totalMs: 0, longestMs: 0, timeouts: 0 };
  readonly #name: CallerName;
  readonly #mailbox: WatchedMailbox;
  readonly #owner: number;
  readonly #link: number;
  readonly #lane: WatchedLane | undefined;
  readonly #sender: VirtualSender | undefined;
  #isConnected = true;
  #laneless = 0;
  /** The call that is being kept waiting. */
  #call: { event: SimEvent; startedAt: number; returned(): void } | undefined;
  #isBlocked = false;
  #watching = false;
  readonly #released = timerFor(() => this.#goOn());

  /** `lane` is this thread's place among the mailbox's senders. */
  constructor(name: CallerName, mailbox: WatchedMailbox, lane: number, manner: Manner = 'local') {
    const { rings, settings } = mailbox.plan;
    this.#name = name;
    this.#mailbox = mailbox;
    this.#owner = lane;
    this.#link = manner === 'local' ? 0 : lane + 1;
    const claimed = mailbox.claimLane(rings[lane]!, lane, this.#link);
    this.#lane = claimed && mailbox.watch(claimed, this);
    this.#sender = claimed && new VirtualSender(mailbox, claimed, settings, manner);
  }

  /** One log call. True if it returns at once; otherwise `returned` is called when it does. */
  send(event: SimEvent, returned: () => void): boolean {
    const sender = this.#sender;
    if (sender === undefined) return this.#refuseLaneless(event);
    const hasRoom = this.#isConnected ? sender.admit() && sender.makeRoom(event.bytes) : sender.refuse('disconnected');
    if (this.#proceed(sender, event, hasRoom)) return true;
    this.#call = { event, startedAt: this.#mailbox.clock.now(), returned };
    this.#waits.count++;
    return false;
  }

  /** A call that is still waiting counts with the time it has waited so far. */
  waits(): Waits {
    const { count, totalMs, longestMs, timeouts } = this.#waits;
    const open = this.#call ? this.#mailbox.clock.now() - this.#call.startedAt : 0;
    return { count, totalMs: totalMs + open, longestMs: Math.max(longestMs, open), timeouts };
  }

  connect(isConnected: boolean): void {
    this.#isConnected = isConnected;
  }

  linkInfo(): LinkInfo {
    const { offered, forwarded, dropped } = this.#mailbox.linkCounts(this.#link);
    const linkBusy = dropped.linkBusy + this.#laneless;
    return { offered: offered + this.#laneless, forwarded, dropped: { ...dropped, linkBusy } };
  }

  wake(isDown: boolean): boolean {
    if (this.#isBlocked && (isDown || this.#sender!.done())) this.#release(false);
    return this.#isBlocked;
  }

  /** The thread has died, perhaps in the middle of a call. */
  terminate(): void {
    const call = this.#call;
    if (this.#isBlocked) this.#release(false);
    this.#call = undefined;
    this.#mailbox.releaseLanes(this.#owner);
    if (call && this.#sender!.until === 'room') this.#noteDrop(call.event, 'down');
  }

  /** Sends the event if there is room. False if the call is now blocked. */
  #proceed(sender: VirtualSender, event: SimEvent, hasRoom: boolean): boolean {
    const mailbox = this.#mailbox;
    if (hasRoom) {
      mailbox.queueing(this.#lane!, event);
      sender.commit(event.bytes);
    } else if (sender.until === undefined) this.#noteDrop(event, sender.refused!);
    if (sender.until === undefined) return true;
    this.#isBlocked = true;
    mailbox.waiting++;
    if (sender.until === 'shorter') mailbox.waitingForShorter.add(this);
    if (!hasRoom) mailbox.waitsForRoom++;
    mailbox.note?.({ kind: 'waiting', caller: this.#name, until: sender.until });
    if (!this.#watching) this.#watch(mailbox.clock.now() + mailbox.plan.settings.syncTimeout);
    return false;
  }

  /** One timer serves many waits: when it fires early, it is set again. */
  #watch(deadline: number): void {
    const mailbox = this.#mailbox;
    this.#watching = true;
    mailbox.clock.at(deadline, () => {
      this.#watching = false;
      if (!this.#isBlocked) return;
      const due = Math.max(this.#call!.startedAt, mailbox.movedAt) + mailbox.plan.settings.syncTimeout;
      if (due > deadline) return this.#watch(due);
      mailbox.markStalled(mailbox.progressCount);
      this.#waits.timeouts++;
      this.#release(true);
    });
  }

  #release(timedOut: boolean): void {
    const mailbox = this.#mailbox;
    this.#isBlocked = false;
    mailbox.waiting--;
    if (this.#sender!.until === 'shorter') mailbox.waitingForShorter.delete(this);
    mailbox.note?.({ kind: 'released', caller: this.#name, timedOut });
    // The thread goes on once the actor has finished its step.
    mailbox.clock.set(this.#released, mailbox.clock.now());
  }

  #goOn(): void {
    const call = this.#call;
    const sender = this.#sender!;
    if (call === undefined) return;
    const isUnsent = sender.until === 'room';
    sender.until = undefined;
    if (isUnsent && !this.#proceed(sender, call.event, sender.takeRoom(call.event.bytes))) return;
    const waited = this.#mailbox.clock.now() - call.startedAt;
    this.#call = undefined;
    this.#waits.totalMs += waited;
    this.#waits.longestMs = Math.max(this.#waits.longestMs, waited);
    call.returned();
  }

  #refuseLaneless(event: SimEvent): true {
    if (this.#link === 0) this.#mailbox.refuseLaneless();
    else this.#laneless++;
    this.#noteDrop(event, this.#link === 0 ? 'mailboxFull' : 'linkBusy');
    return true;
  }

  #noteDrop({ sender, n }: SimEvent, cause: Refusal): void {
    this.#mailbox.note?.({ kind: 'dropped', sender, n, cause });
  }
}
