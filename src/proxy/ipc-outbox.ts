// A child's bounded, never-waiting send: frames gather here, and go to Node only while the channel takes them at once.
import type { Frame } from './frames.ts';
import { COMMAND, LENGTH_BYTES, type ToParent } from './ipc.ts';
import type { LinkInfo } from './link.ts';

/** Frames are sent when this many bytes have gathered, and otherwise at the end of the tick. */
const MESSAGE_BYTES = 32 * 1024;

interface Parcel {
  message: ToParent;
  count: number;
  bytes: number;
  gone?: Promise<void>;
  resolve?(): void;
}

export class IpcOutbox {
  readonly #limit: number;
  readonly #parcels: Parcel[] = [];
  readonly #counts = { forwarded: 0, linkBusy: 0, disconnected: 0 };
  #open: Buffer = Buffer.allocUnsafeSlow(2 * MESSAGE_BYTES);
  #openBytes = 0;
  #openCount = 0;
  #queuedBytes = 0;
  #toldBusy = 0;
  /** Given to Node, which could not write all of it yet. */
  #stuck: Parcel | undefined;
  #isScheduled = false;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Events that have been accepted and have not left the process. */
  get queued(): number {
    return this.#parcels.reduce((sum, { count }) => sum + count, this.#openCount + (this.#stuck?.count ?? 0));
  }

  info(): LinkInfo {
    const { forwarded, ...dropped } = this.#counts;
    return { offered: forwarded + dropped.linkBusy + dropped.disconnected, forwarded, dropped };
  }

  /** Drops the parent has not been told of. */
  get untold(): number {
    return this.#counts.linkBusy - this.#toldBusy;
  }

  /** An undefined frame is one that was too long. */
  add(frame: Frame | undefined): void {
    const length = frame ? LENGTH_BYTES + frame.head.length + frame.body.length : Infinity;
    if (frame === undefined || this.#queuedBytes + length > this.#limit) this.#counts.linkBusy++;
    else {
      if (this.#openBytes + length > this.#open.length) this.#seal();
      if (length > this.#open.length) this.#open = Buffer.allocUnsafeSlow(length);
      const at = this.#open.writeUInt32LE(length - LENGTH_BYTES, this.#openBytes);
      this.#open.set(frame.head, at);
      this.#open.set(frame.body, at + frame.head.length);
      this.#openBytes += length;
      this.#queuedBytes += length;
      this.#openCount++;
      this.#counts.forwarded++;
    }
    if (this.#openBytes >= Math.min(MESSAGE_BYTES, this.#limit / 4)) this.flush();
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    void Promise.resolve().then(() => {
      this.#isScheduled = false;
      this.flush();
    });
  }

  /** Sends `message` behind all that was added before. */
  post(message: ToParent): void {
    this.#seal();
    this.#parcels.push({ message, count: 0, bytes: 0 });
    this.flush();
  }

  /** Resolves when all that was added before has left the process, or the channel has closed. */
  emptied(): Promise<void> {
    this.flush();
    if (this.#stuck === undefined) return Promise.resolve();
    this.#seal();
    const last = this.#parcels.at(-1) ?? this.#stuck;
    last.gone ??= new Promise((resolve) => {
      last.resolve = resolve;
    });
    return last.gone;
  }

  flush(): void {
    while (this.#stuck === undefined) {
      if (this.#parcels.length === 0) this.#seal();
      const parcel = this.#parcels.shift();
      if (parcel === undefined) return;
      const { message } = parcel;
      const hasRoom = process.send!(message, (error: Error | null) => this.#sent(parcel, error));
      if (message.type === 'frames') this.#toldBusy = message.busy;
      if (process.connected && (unwrittenBytes() ?? Number(!hasRoom)) > 0) this.#stuck = parcel;
      else this.#queuedBytes -= parcel.bytes;
    }
  }

  #sent(parcel: Parcel, error: Error | null): void {
    if (error) {
      this.#counts.forwarded -= parcel.count;
      this.#counts.disconnected += parcel.count;
    }
    parcel.resolve?.();
    if (parcel !== this.#stuck) return;
    this.#stuck = undefined;
    this.#queuedBytes -= parcel.bytes;
    this.flush();
  }

  #seal(): void {
    if (this.#openCount === 0 && this.untold === 0) return;
    const frames = this.#open.toString('base64', 0, this.#openBytes);
    const message: ToParent = { cmd: COMMAND, type: 'frames', frames, busy: this.#counts.linkBusy };
    this.#parcels.push({ message, count: this.#openCount, bytes: this.#openBytes });
    this.#openBytes = this.#openCount = 0;
  }
}

let handleKey: symbol | undefined;

/**
 * What Node holds back for a later turn of the event loop, and would lose at exit. It has no public name, so where
 * it is not found the caller goes by what `send` returns, which turns false at 128 KiB.
 */
function unwrittenBytes(): number | undefined {
  handleKey ??= Object.getOwnPropertySymbols(process).find(({ description }) => description === 'kChannelHandle');
  return (
    handleKey && (process as unknown as Record<symbol, { writeQueueSize?: number } | null>)[handleKey]?.writeQueueSize
  );
}
