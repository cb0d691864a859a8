import type { ActorSettings } from '../settings.ts';
import { endOpenCalls, ledgerOf, linkLedgerOf, startLinkLedger } from './counts.ts';
import * as at from './layout.ts';
import { type ActorInfo, DROP_CAUSES, type Dropped, type LinkInfo, totalDropped } from './ledger.ts';
import { Queue } from './queue.ts';
import { type Manner, Sender } from './sender.ts';
import { hasEnded, LARGEST_RESERVATION, ownTask, reserveLanes } from './system.ts';

/** What `claimLane` gives. To other folders it is only something to hand back. */
export type Lane = at.Lane;

/** Counters start just short of wrapping, so that every run crosses the wrap and none meets it first after a week. */
const FIRST_STAMP = 2 ** 31 - 1000;

/** One thread's view of a mailbox: who holds its lanes, and its ledger. `Sender` and `Reader` move the entries. */
export class Mailbox extends Queue {
  readonly #laneless = at.headerOf(this.buffer).laneless;

  /** `laneBytes` is the largest ring that senders are expected to ask for. */
  static create(laneBytes: number, lanes = at.MAX_LANES): Mailbox {
    return new Mailbox(blank(reserveLanes(laneBytes, lanes)));
  }

  /** Memory for a mailbox with lanes of these sizes, which one thread has to itself and so must never wait on. */
  static unshared(ringSizes: number[]): SharedArrayBuffer {
    const pages = ringSizes.slice(0, at.MAX_LANES).reduce((sum, bytes) => sum + at.lanePages(bytes), 1);
    return blank(new ArrayBuffer(Math.min(pages * at.PAGE, LARGEST_RESERVATION)) as unknown as SharedArrayBuffer);
  }

  /** A lane's sending end, held in the name of `owner`, a thread's id. Undefined when there can be no more lanes. */
  sender(ringBytes: number, owner: number, settings: ActorSettings, manner?: Manner, link = 0): Sender | undefined {
    const lane = this.claimLane(ringBytes, owner, link);
    return lane && new Sender(this, lane, settings, manner);
  }

  /** Takes a free lane of this size, or that of a thread that has ended unseen, or else adds one. */
  claimLane(ringBytes: number, owner: number, link = 0): at.Lane | undefined {
    const free = this.#takeFreeLane(ringBytes, owner, link);
    if (free !== undefined) return free;
    this.#release(this.lanes, (holder) => hasEnded(at.taskOf(holder)));
    return this.#takeFreeLane(ringBytes, owner, link) ?? this.#addLane(ringBytes, owner, link);
  }

  /** Counts an event whose sender could get no lane. */
  refuseLaneless(): void {
    Atomics.add(this.#laneless, 0, 1n);
  }

  /** Frees the lanes of a thread that has ended. What it had sent is still delivered. */
  releaseLanes(owner: number): void {
    this.#release(this.lanes, (holder) => at.ownerOf(holder) === owner);
  }

  /** Gives the lanes of a link whose senders have all ended to whoever needs one next. */
  releaseLink(link: number): void {
    const lanes = this.#lanesOf(link);
    this.#release(lanes, () => true);
    for (const { words } of lanes) Atomics.store(words, at.LINK, 0);
  }

  /** Settles who reads: the actor's thread, or a caller that cannot wait for it. False if it is the other one. */
  claimReading(by: 'thread' | 'caller'): boolean {
    Atomics.compareExchange(this.words, at.READ_BY, 0, at.READERS.indexOf(by));
    return this.readBy === by;
  }

  get readBy(): 'thread' | 'caller' | undefined {
    return at.READERS[Atomics.load(this.words, at.READ_BY)];
  }

  get restarts(): number {
    return Atomics.load(this.words, at.RESTARTS);
  }

  countRestart(): void {
    Atomics.add(this.words, at.RESTARTS, 1);
  }

  info(): ActorInfo {
    const { qlen, bytes, offered, written, dropped } = ledgerOf(this, Number(Atomics.load(this.#laneless, 0)));
    return { mode: this.mode, qlen, bytes, restarts: this.restarts, offered, written, dropped };
  }

  /** The links that have lanes. */
  get links(): number[] {
    return [...new Set(this.lanes.map(({ words }) => Atomics.load(words, at.LINK)))].filter((link) => link !== 0);
  }

  linkCounts(link: number): LinkInfo {
    return linkLedgerOf(this.#lanesOf(link));
  }

  /** The drops that no notice has told of yet, if there are any. */
  unreported(): Dropped | undefined {
    const { dropped } = this.info();
    for (const cause of DROP_CAUSES) dropped[cause] -= this.counts[at.REPORTED + at.OUTCOMES[cause]]!;
    return totalDropped(dropped) > 0 ? dropped : undefined;
  }

  markReported(dropped: Dropped): void {
    for (const cause of DROP_CAUSES) this.counts[at.REPORTED + at.OUTCOMES[cause]]! += dropped[cause];
  }

  #lanesOf(link: number): at.Lane[] {
    return this.lanes.filter(({ words }) => Atomics.load(words, at.LINK) === link);
  }

  #release(lanes: readonly at.Lane[], isGone: (holder: bigint) => boolean): void {
    for (const lane of lanes) {
      const holder = Atomics.load(lane.holder, 0);
      if (holder === at.FREE || !isGone(holder)) continue;
      // Held while its counts are put right, since several threads may find out at once.
      if (Atomics.compareExchange(lane.holder, 0, holder, at.holderOf(at.NOBODY, ownTask())) !== holder) continue;
      endOpenCalls(lane);
      Atomics.store(lane.holder, 0, at.FREE);
    }
  }

  #takeFreeLane(ringBytes: number, owner: number, link: number): at.Lane | undefined {
    for (const lane of this.lanes) {
      const linked = Atomics.load(lane.words, at.LINK);
      if (lane.ring.length !== ringBytes || (linked !== link && linked !== 0)) continue;
      if (Atomics.compareExchange(lane.holder, 0, at.FREE, at.holderOf(owner, ownTask())) !== at.FREE) continue;
      if (Atomics.load(lane.words, at.LINK) !== link) startLinkLedger(lane);
      Atomics.store(lane.words, at.LINK, link);
      return lane;
    }
    return undefined;
  }

  #addLane(ringBytes: number, owner: number, link: number): at.Lane | undefined {
    const { buffer, words } = this;
    const pages = at.lanePages(ringBytes);
    const fits = (page: number) => (page + pages) * at.PAGE <= (buffer.maxByteLength ?? buffer.byteLength);
    if (Atomics.load(words, at.LANE_COUNT) >= at.MAX_LANES || !fits(Atomics.load(words, at.ALLOCATED)))
      return undefined;
    const index = Atomics.add(words, at.LANE_COUNT, 1);
    const page = Atomics.add(words, at.ALLOCATED, pages);
    if (index >= at.MAX_LANES || !fits(page)) return undefined;
    try {
      if (buffer.growable) buffer.grow((page + pages) * at.PAGE);
    } catch {
      // Either another sender has grown it further already, or there is no memory.
      if (buffer.byteLength < (page + pages) * at.PAGE) return undefined;
    }
    const lane = new at.Lane(buffer, index, page, ringBytes);
    lane.holder[0] = at.holderOf(owner, ownTask());
    lane.words[at.LINK] = link;
    words[at.LANE_TABLE + 2 * index + 1] = ringBytes;
    Atomics.store(words, at.LANE_TABLE + 2 * index, page);
    return this.laneAt(index);
  }
}

function blank(buffer: SharedArrayBuffer): SharedArrayBuffer {
  const { words } = at.headerOf(buffer);
  words[at.ALLOCATED] = 1;
  words[at.STAMP] = FIRST_STAMP;
  words[at.STALLED_AT] = -1;
  return buffer;
}
