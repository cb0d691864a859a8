import type { Mode } from '../overload/rule.ts';
import type { WordOperations } from './atomics.ts';
import type { Backing } from './backing.ts';
import * as at from './layout.ts';

/** What the senders and the reader of a mailbox share: its lanes, its state, and their signals to each other. */
export class Queue {
  readonly buffer: SharedArrayBuffer;
  readonly words: Int32Array;
  readonly counts: Float64Array;
  readonly atomics: WordOperations;
  backing: Backing | undefined = undefined;
  readonly #lanes: at.Lane[] = [];
  readonly #known = new Map<number, at.Lane>();

  constructor(buffer: SharedArrayBuffer, atomics: WordOperations = Atomics) {
    this.atomics = atomics;
    this.buffer = buffer;
    ({ words: this.words, counts: this.counts } = at.headerOf(buffer));
  }

  get lanes(): readonly at.Lane[] {
    const count = this.atomics.load(this.words, at.LANE_COUNT);
    if (this.#lanes.length < count) for (let i = 0; i < Math.min(count, at.MAX_LANES); i++) this.laneAt(i);
    return this.#lanes;
  }

  /** The lanes that may have been sent to since the reader last asked. Where other threads send, that is all of them. */
  lanesSentTo(): readonly at.Lane[] {
    return this.lanes;
  }

  /** Whether a backing, on whichever thread, has all the queued entries. */
  get isBacked(): boolean {
    return this.backingWords[0] !== 0n && this.lanes.every(({ address, head, tail }) => address !== 0 || head === tail);
  }

  /** A backing sets the first. Zero at first, and the same on every thread. */
  get backingWords(): BigInt64Array {
    return at.backingWordsOf(this.buffer);
  }

  get hasSenders(): boolean {
    return this.lanes.length > 0;
  }

  /** Whether some sender has been admitted, and has yet to send or refuse its event. */
  hasOpenCalls(): boolean {
    return this.lanes.some(({ counts }) => counts[at.OFFERED] !== counts[at.CALLS_ENDED]);
  }

  /** The number of entries sent and not yet finished with. */
  qlen(): number {
    let qlen = 0;
    for (const lane of this.lanes) qlen += this.lengthOf(lane);
    return qlen;
  }

  /** How many entries the reader has finished with. It wraps. */
  finished(): number {
    let finished = 0;
    for (const { words } of this.lanes) finished = (finished + this.atomics.load(words, at.HEAD)) | 0;
    return finished;
  }

  /** A point in time: everything sent so far has an earlier stamp. */
  mark(): number {
    return this.atomics.load(this.words, at.STAMP);
  }

  /** Whether everything sent before `mark` has been written or dropped. */
  hasPassed(mark: number): boolean {
    return this.lanes.every((lane) => {
      const head = this.atomics.load(lane.words, at.HEAD);
      return head === this.atomics.load(lane.words, at.TAIL) || ((lane.field(head, at.SLOT_STAMP) - mark) | 0) >= 0;
    });
  }

  get mode(): Mode {
    return at.MODES[this.atomics.load(this.words, at.STATE) & at.MODE_BITS]!;
  }

  /** Only whoever is reading the mailbox may publish. */
  publish(mode: Mode): void {
    Atomics.xor(this.words, at.STATE, (this.words[at.STATE]! & at.MODE_BITS) ^ at.MODES.indexOf(mode));
  }

  /** Nobody will read what is sent, so senders drop it. */
  get isDown(): boolean {
    return (this.atomics.load(this.words, at.STATE) & at.DOWN) !== 0;
  }

  setDown(on: boolean): void {
    this.#setFlag(at.DOWN, on);
  }

  get isSuspended(): boolean {
    return (this.atomics.load(this.words, at.STATE) & at.SUSPENDED) !== 0;
  }

  setSuspended(on: boolean): void {
    this.#setFlag(at.SUSPENDED, on);
  }

  /** Tells the reader that a control message has been posted to it. */
  announceControl(): void {
    this.atomics.add(this.words, at.CONTROLS, 1);
    this.ring();
  }

  get controlCount(): number {
    return this.atomics.load(this.words, at.CONTROLS);
  }

  /** Changes at each ring. The reader notes it before it looks at anything, so that a later ring cuts its rest short. */
  get bell(): number {
    return this.atomics.load(this.words, at.BELL);
  }

  /** Wakes the reader. */
  ring(): void {
    const rest = this.atomics.load(this.words, at.REST);
    this.atomics.add(this.words, at.BELL, 1);
    this.atomics.notify(this.words, at.BELL);
    // Spares the next senders the call. Done last, so that a sender terminated here has not silenced them.
    this.atomics.compareExchange(this.words, at.REST, rest, rest & ~at.REST_BITS);
  }

  /** Tells senders how the reader is waiting. */
  rest(how: keyof typeof at.RESTS): void {
    this.atomics.store(this.words, at.REST, (this.words[at.REST]! | at.REST_BITS) + 1 + at.RESTS[how]);
  }

  /** Asks senders to ring. False if the reader must not wait for that, since one sent before it was asked. */
  fallAsleep(): boolean {
    if (this.isSuspended) return true;
    this.rest('asleep');
    return this.qlen() === 0;
  }

  /** Wakes whoever waits for the reader, and renews their patience. */
  progress(): void {
    // Kept just behind, or a stall would seem to be back when the counter comes round to it.
    this.words[at.STALLED_AT] = this.atomics.add(this.words, at.PROGRESS, 1) - 1;
    this.atomics.notify(this.words, at.PROGRESS);
  }

  /** Changes whenever the reader gets somewhere. Zero until it first does. */
  get progressCount(): number {
    return this.atomics.load(this.words, at.PROGRESS);
  }

  /** Someone has waited in vain for the reader to get beyond `progressCount`. */
  markStalled(progressCount: number): void {
    this.atomics.store(this.words, at.STALLED_AT, progressCount);
  }

  /** Whether someone has already waited in vain, and the reader has not moved since. */
  get isStalled(): boolean {
    return this.atomics.load(this.words, at.STALLED_AT) === this.progressCount;
  }

  /** The head is read first, so that it cannot be past the tail. */
  protected lengthOf({ words }: at.Lane): number {
    const head = this.atomics.load(words, at.HEAD);
    return (this.atomics.load(words, at.TAIL) - head) | 0;
  }

  /** Undefined while the thread that is adding the lane has not finished. */
  protected laneAt(index: number): at.Lane | undefined {
    const entry = at.LANE_TABLE + 2 * index;
    if (this.#known.has(index) || this.atomics.load(this.words, entry) === 0) return this.#known.get(index);
    const lane = new at.Lane(this.buffer, index, this.words[entry]!, this.words[entry + 1]!);
    this.#known.set(index, lane);
    this.#lanes.push(lane);
    return lane;
  }

  #setFlag(flag: number, on: boolean): void {
    if (on) Atomics.or(this.words, at.STATE, flag);
    else Atomics.and(this.words, at.STATE, ~flag);
    this.progress();
  }
}
