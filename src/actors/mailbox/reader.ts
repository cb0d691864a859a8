import { insert, removeFirst, replaceFirst } from '../heap.ts';
import { BATCH_EVENTS } from '../pace.ts';
import { type Batch, Gathered, InPlace } from './batch.ts';
import { outcomesOf } from './counts.ts';
import * as at from './layout.ts';
import type { DropCause } from './ledger.ts';
import type { Queue } from './queue.ts';

/** The reader has finished with a lane's entries before `head`, taken those before `next`, and seen those before `tail`. */
interface Cursor {
  lane: at.Lane;
  head: number;
  next: number;
  tail: number;
  /** That of the entry at `next`. */
  stamp: number;
}

const isOlder = (a: Cursor, b: Cursor) => ((a.stamp - b.stamp) | 0) < 0;

/** The reading end of a mailbox. Only one thread at a time may have one. */
export class Reader {
  /** What was queued at the last `look`, less what has been taken since. */
  qlen = 0;
  bytes = 0;
  readonly #mailbox: Queue;
  readonly #atomics: Queue['atomics'];
  /** By the lane's index. */
  readonly #cursors: (Cursor | undefined)[] = new Array(at.MAX_LANES).fill(undefined);
  /** The lanes that have entries to take, as a heap: the first has the oldest. */
  readonly #busy: Cursor[] = [];
  /** The lanes that have entries in hand. */
  readonly #taken: Cursor[] = [];
  #hasLooked = false;
  #gathered: Gathered | undefined;

  /** Takes over from the last reader, counting whatever it had in hand when it died as lost. */
  constructor(mailbox: Queue) {
    this.#mailbox = mailbox;
    this.#atomics = mailbox.atomics;
    const { inHand } = outcomesOf(mailbox);
    mailbox.counts[at.OUTCOMES.sinkError]! += inHand;
    for (const { words } of mailbox.lanes) this.#atomics.store(words, at.HEAD, this.#atomics.load(words, at.CLAIMED));
    if (inHand > 0) mailbox.progress();
  }

  /** Sees what is queued now, and returns how many events that is. */
  look(): number {
    // Lanes are read one after another, so an effect could be seen without its cause. Leaving out whatever was
    // stamped after the look began prevents that.
    const horizon = this.#mailbox.mark();
    const lanes = this.#hasLooked ? this.#mailbox.lanesSentTo() : this.#mailbox.lanes;
    for (let i = 0; i < lanes.length; i++) this.#lookAt(lanes[i]!, horizon);
    this.#hasLooked = true;
    return this.qlen;
  }

  /** Takes the oldest entries: at least one, at most `most`. Follow it with `finish`. */
  take(most: number): Batch {
    const count = Math.min(most, this.qlen, BATCH_EVENTS);
    this.#mailbox.backing?.reading();
    const batch = count === 1 || this.#busy.length === 1 ? this.#inPlace(count) : this.#gather(count);
    this.#claim();
    return batch;
  }

  /** Counts what was taken and frees its room. */
  finish(written: number, lost: number, cause: DropCause): void {
    const { counts, backing } = this.#mailbox;
    backing?.freeing();
    counts[at.OUTCOMES.written]! += written;
    counts[at.OUTCOMES[cause]]! += lost;
    for (let cursor = this.#taken.pop(); cursor !== undefined; cursor = this.#taken.pop()) {
      cursor.head = cursor.next;
      this.#atomics.store(cursor.lane.words, at.HEAD, cursor.head);
    }
    this.#mailbox.progress();
  }

  /** Drops the oldest `count` entries. */
  discard(count: number, cause: DropCause): void {
    for (const rest = this.qlen - count; this.qlen > rest; )
      this.#advance(this.#busy.length > 1 ? 1 : this.qlen - rest);
    this.#claim();
    this.finish(0, count, cause);
  }

  #lookAt(lane: at.Lane, horizon: number): void {
    const cursor = this.#cursors[lane.index] ?? this.#addCursor(lane);
    const seen = cursor.tail;
    let tail = this.#atomics.load(lane.words, at.TAIL);
    while (tail !== seen && ((lane.field(tail - 1, at.SLOT_STAMP) - horizon) | 0) >= 0) tail = (tail - 1) | 0;
    if (tail === seen) return;
    cursor.tail = tail;
    this.qlen += (tail - seen) | 0;
    this.bytes += lane.bytesBetween(seen, tail);
    if (cursor.next !== seen) return;
    cursor.stamp = lane.field(seen, at.SLOT_STAMP);
    insert(this.#busy, cursor, isOlder);
  }

  #addCursor(lane: at.Lane): Cursor {
    const head = this.#atomics.load(lane.words, at.HEAD);
    const cursor = { lane, head, next: head, tail: head, stamp: 0 };
    this.#cursors[lane.index] = cursor;
    return cursor;
  }

  /** Takes `count` entries from the lane that has the oldest. */
  #advance(count: number): void {
    const cursor = this.#busy[0]!;
    const { lane, next } = cursor;
    if (next === cursor.head) this.#taken.push(cursor);
    cursor.next = (next + count) | 0;
    this.qlen -= count;
    this.bytes -= lane.bytesBetween(next, cursor.next);
    if (cursor.next === cursor.tail) removeFirst(this.#busy, isOlder);
    else {
      cursor.stamp = lane.field(cursor.next, at.SLOT_STAMP);
      replaceFirst(this.#busy, cursor, isOlder);
    }
  }

  #claim(): void {
    const taken = this.#taken;
    for (let i = 0; i < taken.length; i++) this.#atomics.store(taken[i]!.lane.words, at.CLAIMED, taken[i]!.next);
  }

  #inPlace(most: number): Batch {
    const { lane, next } = this.#busy[0]!;
    const batch = new InPlace(lane, next, most);
    this.#advance(batch.count);
    return batch;
  }

  #gather(most: number): Batch {
    this.#gathered ??= new Gathered();
    const batch = this.#gathered;
    batch.clear();
    while (batch.count < most && batch.add(this.#busy[0]!.lane, this.#busy[0]!.next)) this.#advance(1);
    return batch.count > 0 ? batch : this.#inPlace(1);
  }
}

/** For whoever stands in for a reader that is gone: counts everything queued as lost, and returns how much that was. */
export function discardAll(mailbox: Queue): number {
  const reader = new Reader(mailbox);
  const count = reader.look();
  reader.discard(count, 'down');
  return count;
}
