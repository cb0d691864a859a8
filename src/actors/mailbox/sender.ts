import { hasSyncMode, senderWaits, type Wait } from '../overload/rule.ts';
import type { ActorSettings } from '../settings.ts';
import type { EntryRecorder } from './backing.ts';
import * as at from './layout.ts';
import type { Queue } from './queue.ts';
import { waitFor } from './waiting.ts';

/**
 * `local` obeys the published mode, as a process on the handler's node does. The others are links, which never drop
 * for the mode: `nosuspend` never waits, `patient` waits in sync mode and for room, and `relay` only for room.
 */
export type Manner = 'local' | 'nosuspend' | 'patient' | 'relay';

export type Refusal = at.Refusal;

/** With less room than this ahead, look for more before starting an entry. */
const COMFORTABLE_ROOM = 1024;

/** A napping reader is left to nap until this many events wait, or half of a lower threshold. A power of two. */
const WAKE_QLEN = 2048;

/** One thread's end of its lane. Either `admit`, write at `pos` and `commit`; or `admit` and `send`. */
export class Sender {
  readonly ring: Buffer;
  /** The next entry may be written in `ring[pos, end)`. */
  pos = 0;
  end = 0;
  readonly #mailbox: Queue;
  readonly #atomics: Queue['atomics'];
  readonly #shared: Int32Array;
  readonly #lane: at.Lane;
  readonly #counts: Float64Array;
  readonly #manner: Manner;
  readonly #recorder: EntryRecorder | undefined;
  #settings!: ActorSettings;
  /** A napping reader is woken for this many events, or this many bytes from this sender. */
  #wakeQlen = 0;
  #wakeBytes = 0;
  #tail = 0;
  #bytesSent = 0;
  /** Calls admitted and not yet ended. There are several when formatting one event logs another. */
  #open = 0;
  /** The tail at which the slots that were free at the last look are used up. */
  #lastSlot = 0;
  // The queue cannot matter before this stamp or this byte count, so until then nobody adds the lanes up.
  #lookAtStamp = 0;
  #lookAtBytes = 0;

  constructor(mailbox: Queue, lane: at.Lane, settings: ActorSettings, manner: Manner = 'local') {
    this.#recorder = mailbox.backing?.sending(lane);
    this.ring = lane.ring;
    this.#mailbox = mailbox;
    this.#atomics = mailbox.atomics;
    this.#shared = mailbox.words;
    this.#lane = lane;
    this.#counts = lane.counts;
    this.#manner = manner;
    this.configure(settings);
    // The lane may have had a sender before this one.
    this.#tail = this.#lastSlot = this.#atomics.load(lane.words, at.TAIL);
    if (lane.total(this.#tail) > 0) {
      const length = lane.field(this.#tail - 1, at.LENGTH);
      this.pos = this.end = lane.field(this.#tail - 1, at.START) + length;
      this.#bytesSent = this.#lookAtBytes = (lane.field(this.#tail - 1, at.BYTES_BEFORE) + length) | 0;
    }
  }

  configure(settings: ActorSettings): void {
    this.#settings = settings;
    this.#lookAtStamp = this.#mailbox.mark();
    // A nap must not be the cause of sync mode, of a kill or of a full mailbox.
    const killQlen = settings.overloadKillEnable ? settings.overloadKillQlen : Infinity;
    const killBytes = settings.overloadKillEnable ? settings.overloadKillMemSize : Infinity;
    this.#wakeQlen = Math.min(WAKE_QLEN, settings.syncModeQlen / 2, killQlen / 2, this.#lane.slotCount / 4) | 0;
    this.#wakeBytes = Math.min(this.ring.length, killBytes) >> 3;
  }

  /** Counts an event as offered, and says whether to send it. A refused event has been counted as dropped too. */
  admit(): boolean {
    this.#offer();
    const state = this.#shared[at.STATE]!;
    if (state !== 0) {
      if (state & at.DOWN) return this.#refuseAsDown();
      if ((state & at.MODE_BITS) === at.DROP_MODE && this.#manner === 'local') return this.refuse('dropMode');
    }
    if (this.end - this.pos < COMFORTABLE_ROOM || this.#tail === this.#lastSlot) this.#findRoom(COMFORTABLE_ROOM);
    return true;
  }

  /** Counts an event that is not sent: the one that was admitted, or else a new one. */
  refuse(cause: Refusal): false {
    if (this.#open === 0) this.#offer();
    this.#counts[at.REFUSALS[cause]]! += 1;
    this.#counts[at.CALLS_ENDED]! += 1;
    this.#open--;
    return false;
  }

  /** Sends the `length` bytes that lie at `pos`. */
  commit(length: number): void {
    if (this.#open === 0) this.#offer();
    const shared = this.#shared;
    const { slots, slotCount, words } = this.#lane;
    const slot = (this.#tail & (slotCount - 1)) * at.SLOT_WORDS;
    const stamp = this.#atomics.add(shared, at.STAMP, 1);
    slots[slot + at.START] = this.pos;
    slots[slot + at.LENGTH] = length;
    slots[slot + at.SLOT_STAMP] = stamp;
    slots[slot + at.BYTES_BEFORE] = this.#bytesSent;
    this.#recorder?.record(this.#tail, stamp, this.pos, length);
    this.#atomics.store(words, at.TAIL, (this.#tail + 1) | 0);
    this.#tail = (this.#tail + 1) | 0;
    this.pos += length;
    this.#bytesSent = (this.#bytesSent + length) | 0;
    this.#counts[at.CALLS_ENDED]! += 1;
    this.#open--;
    if (
      (this.#atomics.load(shared, at.REST) & at.REST_BITS) === at.ASLEEP ||
      shared[at.STATE] !== 0 ||
      // Unless it is from 1 to WAKE_QLEN ahead, so that a lane that was quiet while the stamps went round still looks.
      ((this.#lookAtStamp - stamp - 1) & -WAKE_QLEN) !== 0 ||
      ((this.#bytesSent - this.#lookAtBytes) | 0) >= 0
    ) {
      this.#attend(stamp);
    }
  }

  /** Counts an event for which there is no room. */
  overflow(): false {
    return this.refuse(this.#manner === 'local' ? 'mailboxFull' : 'linkBusy');
  }

  /** Frees `length` bytes at `pos`, waiting if this sender may. False if the event was dropped and counted instead. */
  makeRoom(length: number): boolean {
    const hasRoom = this.end - this.pos >= length && this.#tail !== this.#lastSlot;
    return hasRoom || this.#findRoom(length) || (this.#waitForRoom(length) && this.takeRoom(length));
  }

  /** Sends a copy of `entry`. False if it was dropped and counted. */
  send(entry: Uint8Array): boolean {
    if (!this.makeRoom(entry.length)) return false;
    this.ring.set(entry, this.pos);
    this.commit(entry.length);
    return true;
  }

  /** Whether the reader has finished with all that this sender has sent. */
  readonly isCaughtUp = (): boolean => ((this.#atomics.load(this.#lane.words, at.HEAD) - this.#tail) | 0) >= 0;

  /** Blocks until `done()`, or the reader stalls or is gone. False only in virtual time, where the wait outlasts this. */
  protected block(_until: Wait, done: () => boolean): boolean {
    waitFor(this.#mailbox, () => done() || this.#mailbox.isDown, this.#settings.syncTimeout);
    return true;
  }

  /** The rest of `makeRoom`, once any wait is over. */
  protected takeRoom(length: number): boolean {
    return this.#mailbox.isDown ? this.#refuseAsDown() : this.#findRoom(length) || this.overflow();
  }

  #offer(): void {
    this.#counts[at.OFFERED]! += 1;
    this.#open++;
  }

  #refuseAsDown(): false {
    return this.refuse(this.#manner === 'local' ? 'down' : 'disconnected');
  }

  /** Looks at the real queue: waits in sync mode, and otherwise wakes the reader if it is needed. */
  #attend(stamp: number): void {
    const mailbox = this.#mailbox;
    const settings = this.#settings;
    const state = this.#atomics.load(this.#shared, at.STATE);
    let qlen = mailbox.qlen();
    const mode = at.MODES[state & at.MODE_BITS]!;
    const keepsPace = this.#manner === 'local' || this.#manner === 'patient';
    const until = keepsPace && senderWaits(mode, qlen, (state & at.SUSPENDED) !== 0, settings);
    if (until && this.#wait(until, until === 'handled' ? this.isCaughtUp : this.#whenShorter())) qlen = mailbox.qlen();

    const rest = this.#atomics.load(this.#shared, at.REST) & at.REST_BITS;
    if (qlen > 0 && (rest === at.ASLEEP || (rest === at.RESTS.napping && this.#isPressing(qlen)))) mailbox.ring();

    const untilWake = qlen < this.#wakeQlen ? this.#wakeQlen - qlen : this.#wakeQlen;
    const untilLook = hasSyncMode(settings) ? Math.min(settings.syncModeQlen - qlen, untilWake) : untilWake;
    this.#lookAtStamp = (stamp + Math.max(1, untilLook)) | 0;
    this.#lookAtBytes = (this.#bytesSent + this.#wakeBytes) | 0;
  }

  #isPressing(qlen: number): boolean {
    const head = this.#atomics.load(this.#lane.words, at.HEAD);
    return qlen >= this.#wakeQlen || this.#lane.bytesBetween(head, this.#tail) >= this.#wakeBytes;
  }

  #waitForRoom(length: number): boolean {
    const mayWait = this.#manner === 'local' ? hasSyncMode(this.#settings) : this.#manner !== 'nosuspend';
    return !mayWait || length > this.ring.length || this.#wait('room', () => this.#findRoom(length));
  }

  /** Counted in entries finished, since other senders may fill the queue again before this one sees it shorter. */
  #whenShorter(): () => boolean {
    const mailbox = this.#mailbox;
    const last = mailbox.finished() + mailbox.qlen() - this.#settings.syncModeQlen;
    return () => ((mailbox.finished() - last) | 0) > 0;
  }

  #wait(until: Wait, done: () => boolean): boolean {
    return this.#mailbox.isStalled || this.block(until, done);
  }

  /** Moves `pos` and `end` to the free part of the ring. True if a slot and `needed` bytes are free there. */
  #findRoom(needed: number): boolean {
    const lane = this.#lane;
    const head = this.#atomics.load(lane.words, at.HEAD);
    lane.counts[at.SENT_BASE] = lane.total(this.#tail);
    this.#lastSlot = (head + lane.slotCount) | 0;
    if (this.#tail === this.#lastSlot) {
      this.end = this.pos;
      return false;
    }
    const size = this.ring.length;
    const oldest = lane.field(head, at.START);
    // A wrapped `pos` stays one byte short of the oldest entry, so that it cannot be mistaken for an unwrapped one.
    if (head === this.#tail) [this.pos, this.end] = [size - this.pos >= needed ? this.pos : 0, size];
    else if (this.pos < oldest) this.end = oldest - 1;
    else if (size - this.pos < needed && oldest > needed) [this.pos, this.end] = [0, oldest - 1];
    else this.end = size;
    return this.end - this.pos >= needed;
  }
}
