// The bytes of a mailbox: one growable SharedArrayBuffer, which outlives every thread that uses it.
//
//   ┌────────────────── header ──────────────────┬── lane 0 ──┬── lane 1 ──┬ ─ grows by a lane for each sender
//   │ words │ reader's counts │ table of lanes   │            │            │
//   └────────────────────────────────────────────┴────────────┴────────────┴ ─
//   a lane:  │ words │ sender's counts │ slots: start, length, stamp, bytes before │ ring: the entries' bytes │
//
// A lane has one sender, so sending takes no lock, and an entry exists from the one store that moves TAIL: a sender
// that is terminated half-way leaves nothing behind. Stamps come from one shared counter and merge the lanes in order.
// An entry never straddles the ring's end, and the ring holds nothing else, so a run of entries is one `write`.
//
// With a backing, a lane's ring is the backing's, and the one here is never touched.
//
// Words are 32-bit and wrap: compare them by the sign of `(a - b) | 0`. Counts are doubles with one writer each.
// Words that different threads write often are 16 apart, on different cache lines.
import { mailboxSlots } from '../settings.ts';
import type { BackedLane } from './backing.ts';

// The header's words.
export const STAMP = 0;
/** The mode, and the flags below. */
export const STATE = 16;
/** Who reads the mailbox: an index into `READERS`. */
export const READ_BY = 17;
export const RESTARTS = 18;
export const LANE_COUNT = 19;
/** The buffer's used length, in pages. */
export const ALLOCATED = 20;
/** Counts control messages, which travel by port so that a full mailbox cannot hold them up. */
export const CONTROLS = 21;
/** Two words: events dropped by senders that could get no lane. */
const LANELESS = 22;
/** How the reader is waiting, in the low two bits; the rest numbers its rests. */
export const REST = 32;
/** The reader waits on this word; ringing adds one. */
export const BELL = 48;
/** Set by a sender that is waiting for the reader. */
export const AWAITED = 49;
/** Senders wait on this word; the reader adds one whenever it gets somewhere. */
export const PROGRESS = 64;
/** The value of PROGRESS at which a sender last ran out of patience. */
export const STALLED_AT = 65;

export const MODES = ['async', 'sync', 'drop'] as const;
export const MODE_BITS = 3;
export const DROP_MODE = 2;
export const SUSPENDED = 4;
/** Nobody will read what is sent. */
export const DOWN = 8;

export const READERS = [undefined, 'thread', 'caller'] as const;

export const REST_BITS = 3;
/** A reader that is spinning will look again within microseconds, and one that is napping within milliseconds. */
export const RESTS = { awake: 0, spinning: 1, napping: 2, asleep: 3 } as const;
export const ASLEEP = RESTS.asleep;

// The reader's counts: each outcome, then how many drops of each cause a notice has told of.
const COUNTS_AT = 384;
export const OUTCOMES = { written: 0, dropMode: 1, flush: 2, burst: 3, mailboxFull: 4, down: 5, sinkError: 6 } as const;
export const REPORTED = 8;

/** Two words for each lane: its first page (zero until it is ready) and its ring's size. */
export const LANE_TABLE = 128;
export const MAX_LANES = 256;
export const PAGE = 4096;
/** After that table: four 64-bit words that are a backing's to use. */
const BACKING_AT = (LANE_TABLE + 2 * MAX_LANES) * 4;

// A lane's words.
export const TAIL = 0;
export const HEAD = 16;
/** Entries from HEAD up to here are in the reader's hands. If it dies, their fate is unknown. */
export const CLAIMED = 17;
/** Two words, changed as one: who holds the lane, by name and by the system's id for its thread. */
const HOLDER = 32;
/** The link that the lane belongs to, or zero. */
export const LINK = 34;

export const FREE = 0n;
/** The name in which a lane is held between two senders. */
export const NOBODY = -1;
export const holderOf = (owner: number, task: number) => (BigInt(task) << 32n) | BigInt(owner + 2);
export const ownerOf = (holder: bigint) => Number(holder & 0xffff_ffffn) - 2;
export const taskOf = (holder: bigint) => Number(holder >> 32n);

// A lane's counts.
const LANE_COUNTS_AT = 192;
/** Calls begun, and calls whose event has since been sent or refused. */
export const OFFERED = 0;
export const CALLS_ENDED = 1;
/** A recent total of entries sent, from which TAIL gives the exact one. */
export const SENT_BASE = 2;
export const REFUSALS = { dropMode: 3, mailboxFull: 4, down: 5, linkBusy: 6, disconnected: 7 } as const;
export type Refusal = keyof typeof REFUSALS;
/** Four counts: the figures of a link's ledger, as they stood when the lane joined its link. */
export const BEFORE_LINK = 8;
const BACKING_ADDRESS = 12;

const SLOTS_AT = 320;
export const SLOT_WORDS = 4;
export const START = 0;
export const LENGTH = 1;
export const SLOT_STAMP = 2;
export const BYTES_BEFORE = 3;

export function headerOf(buffer: SharedArrayBuffer) {
  return {
    words: new Int32Array(buffer, 0, PAGE / 4),
    counts: new Float64Array(buffer, COUNTS_AT, 16),
    laneless: new BigUint64Array(buffer, LANELESS * 4, 1),
  };
}

export const backingWordsOf = (buffer: SharedArrayBuffer) => new BigInt64Array(buffer, BACKING_AT, 4);

export function lanePages(ringBytes: number): number {
  return Math.ceil((SLOTS_AT + mailboxSlots(ringBytes) * SLOT_WORDS * 4 + ringBytes) / PAGE);
}

/** The lab's page has no `Buffer`. Nothing that runs there uses more of one than a `Uint8Array` has. */
export function bytesOf(buffer: ArrayBufferLike, start: number, length: number): Buffer {
  if (typeof Buffer === 'undefined') return new Uint8Array(buffer, start, length) as Buffer;
  // Bun's `from` ignores the length when the buffer can grow.
  return Buffer.from(buffer, start, length).subarray(0, length);
}

export class Lane implements BackedLane {
  readonly index: number = 0;
  readonly words: Int32Array;
  readonly counts: Float64Array;
  readonly holder: BigInt64Array;
  readonly slots: Int32Array;
  ring: Buffer;
  readonly slotCount: number = 0;

  constructor(buffer: SharedArrayBuffer, index: number, page: number, ringBytes: number) {
    const at = page * PAGE;
    this.index = index;
    // `**` gives a double, which V8 would convert for every slot.
    this.slotCount = mailboxSlots(ringBytes) | 0;
    this.words = new Int32Array(buffer, at, LANE_COUNTS_AT / 4);
    this.counts = new Float64Array(buffer, at + LANE_COUNTS_AT, 13);
    this.holder = new BigInt64Array(buffer, at + HOLDER * 4, 1);
    this.slots = new Int32Array(buffer, at + SLOTS_AT, this.slotCount * SLOT_WORDS);
    this.ring = bytesOf(buffer, at + SLOTS_AT + this.slots.byteLength, ringBytes);
  }

  get head(): number {
    return Atomics.load(this.words, HEAD);
  }

  get claimed(): number {
    return Atomics.load(this.words, CLAIMED);
  }

  get tail(): number {
    return Atomics.load(this.words, TAIL);
  }

  get address(): number {
    return this.counts[BACKING_ADDRESS]!;
  }

  set address(value: number) {
    this.counts[BACKING_ADDRESS] = value;
  }

  /** One field of the slot of the entry at `position`. */
  field(position: number, field: number): number {
    return this.slots[(position & (this.slotCount - 1)) * SLOT_WORDS + field]!;
  }

  /** The bytes of the entries from `from` up to `to`. */
  bytesBetween(from: number, to: number): number {
    if (from === to) return 0;
    return (this.field(to - 1, BYTES_BEFORE) + this.field(to - 1, LENGTH) - this.field(from, BYTES_BEFORE)) | 0;
  }

  /** How many entries were ever sent before `position`, which is a recent value of one of the lane's words. */
  total(position: number): number {
    const base = this.counts[SENT_BASE]!;
    return base + ((position - base) | 0);
  }
}
