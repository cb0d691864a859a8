import { BATCH_EVENTS } from '../pace.ts';
import { type Batch, Gathered, InPlace } from './batch.ts';
import { outcomesOf } from './counts.ts';
import * as at from './layout.ts';
import type { DropCause } from './ledger.ts';
import type { Queue } from './queue.ts';

interface Cursor {
  lane: at.Lane;
  next: number;
  tail: number;
}

/** The reading end of a mailbox. Only one thread at a time may have one. */
export class Reader {
  /** What was queued at the last `look`, less what has been taken since. */
  qlen = 0;
  /** The size of all that was queued at the last `look`. */
  bytes = 0;
  readonly #mailbox: Queue;
  readonly #atomics: Queue['atomics'];
  /** By the lane's index. */
  readonly #cursors: (Cursor | undefined)[] = new Array(at.MAX_LANES).fill(undefined);
  /** The lanes that had entries at the last look. */
  readonly #busy: Cursor[] = [];
  /** Their entries were all stamped before this. */
  #horizon = 0;
  readonly #order: (Cursor | undefined)[] = [];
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
    const lanes = this.#mailbox.activeLanes;
    const busy = this.#busy;
    let qlen = 0;
    let bytes = 0;
    let found = 0;
    for (let i = 0; i < lanes.length; i++) {
      const lane = lanes[i]!;
      const cursor = this.#cursors[lane.index] ?? this.#addCursor(lane);
      let tail = this.#atomics.load(lane.words, at.TAIL);
      while (tail !== cursor.next && ((lane.field(tail - 1, at.SLOT_STAMP) - horizon) | 0) >= 0) tail = (tail - 1) | 0;
      cursor.tail = tail;
      if (tail === cursor.next) continue;
      qlen += (tail - cursor.next) | 0;
      bytes += lane.bytesBetween(cursor.next, tail);
      busy[found++] = cursor;
    }
    while (busy.length > found) busy.pop();
    this.#horizon = horizon;
    this.qlen = qlen;
    this.bytes = bytes;
    return qlen;
  }

  /** Takes the oldest entries: at least one, at most `most`. Follow it with `finish`. */
  take(most: number): Batch {
    const count = Math.min(most, this.qlen, BATCH_EVENTS);
    this.#mailbox.backing?.reading();
    const batch = this.#busy.length === 1 ? inPlace(this.#busy[0]!, count) : this.#gather(count);
    this.qlen -= batch.count;
    this.#store(at.CLAIMED);
    return batch;
  }

  /** Counts what was taken and frees its room. */
  finish(written: number, lost: number, cause: DropCause): void {
    const { counts, backing } = this.#mailbox;
    backing?.freeing();
    counts[at.OUTCOMES.written]! += written;
    counts[at.OUTCOMES[cause]]! += lost;
    this.#store(at.HEAD);
    this.#mailbox.progress();
  }

  /** Drops the oldest `count` entries. */
  discard(count: number, cause: DropCause): void {
    const busy = this.#busy;
    if (count === this.qlen) for (let i = 0; i < busy.length; i++) busy[i]!.next = busy[i]!.tail;
    else this.#skip(count);
    this.qlen -= count;
    this.#store(at.CLAIMED);
    this.finish(0, count, cause);
  }

  #addCursor(lane: at.Lane): Cursor {
    const head = this.#atomics.load(lane.words, at.HEAD);
    const cursor = { lane, next: head, tail: head };
    this.#cursors[lane.index] = cursor;
    return cursor;
  }

  #store(word: number): void {
    const busy = this.#busy;
    for (let i = 0; i < busy.length; i++) this.#atomics.store(busy[i]!.lane.words, word, busy[i]!.next);
  }

  /**
   * Merges the lanes: says whose entry has the oldest stamp, and each stamp after it up to `span` in all. A stamp whose
   * sender has yet to send the entry, or was terminated first, is nobody's.
   */
  #inOrder(span: number): (Cursor | undefined)[] {
    const busy = this.#busy;
    const order = this.#order;
    let oldest = this.#horizon;
    for (let i = 0; i < busy.length; i++) {
      const { lane, next, tail } = busy[i]!;
      const stamp = lane.field(next, at.SLOT_STAMP);
      if (next !== tail && ((stamp - oldest) | 0) < 0) oldest = stamp;
    }
    for (let place = 0; place < span; place++) order[place] = undefined;
    for (let i = 0; i < busy.length; i++) {
      const cursor = busy[i]!;
      for (let position = cursor.next; position !== cursor.tail; position = (position + 1) | 0) {
        const place = (cursor.lane.field(position, at.SLOT_STAMP) - oldest) | 0;
        if (place >= span) break;
        order[place] = cursor;
      }
    }
    return order;
  }

  #skip(count: number): void {
    for (let left = count; left > 0; ) {
      const span = Math.min(left, BATCH_EVENTS);
      const order = this.#inOrder(span);
      for (let place = 0; place < span; place++) {
        const cursor = order[place];
        if (cursor === undefined) continue;
        advance(cursor, 1);
        left--;
      }
    }
  }

  #gather(most: number): Batch {
    const order = this.#inOrder(most);
    this.#gathered ??= new Gathered();
    const batch = this.#gathered;
    batch.clear();
    for (let place = 0; place < most; place++) {
      const cursor = order[place];
      if (cursor === undefined) continue;
      if (!batch.add(cursor.lane, cursor.next)) break;
      advance(cursor, 1);
    }
    return batch.count > 0 ? batch : inPlace(order[0]!, 1);
  }
}

function inPlace(cursor: Cursor, most: number): Batch {
  const batch = new InPlace(cursor.lane, cursor.next, most);
  advance(cursor, batch.count);
  return batch;
}

function advance(cursor: Cursor, count: number): void {
  cursor.next = (cursor.next + count) | 0;
}

/** For whoever stands in for a reader that is gone: counts everything queued as lost, and returns how much that was. */
export function discardAll(mailbox: Queue): number {
  const reader = new Reader(mailbox);
  const count = reader.look();
  reader.discard(count, 'down');
  return count;
}
