// OTP's overload rule, as pure decisions. Handlers, the proxy and the simulator all decide through this file.
// Throughout, `qlen` is the number of events waiting behind the one being decided.

export type Mode = 'async' | 'sync' | 'drop';

export interface OverloadSettings {
  syncModeQlen: number;
  dropModeQlen: number;
  flushQlen: number;
  burstLimitEnable: boolean;
  burstLimitMaxCount: number;
  burstLimitWindowTime: number;
  overloadKillEnable: boolean;
  overloadKillQlen: number;
  overloadKillMemSize: number;
  overloadKillRestartAfter: number;
}

export const HANDLER_OVERLOAD: Readonly<OverloadSettings> = {
  // syncModeQlen <= dropModeQlen <= flushQlen, and dropModeQlen > 1. Equal neighbours turn the lower mode off.
  syncModeQlen: 10,
  dropModeQlen: 200,
  flushQlen: 1000,
  burstLimitEnable: true,
  burstLimitMaxCount: 500,
  burstLimitWindowTime: 1000,
  overloadKillEnable: false,
  overloadKillQlen: 20_000,
  overloadKillMemSize: 3_000_000,
  overloadKillRestartAfter: 5000,
};

export const PROXY_OVERLOAD: Readonly<OverloadSettings> = {
  ...HANDLER_OVERLOAD,
  syncModeQlen: 500,
  dropModeQlen: 1000,
  flushQlen: 5000,
  burstLimitEnable: false,
};

/** An actor that has had no event for this long is idle. */
export const IDLE_AFTER_MS = 100;

/** One flush discards the event at hand and at most this many behind it. */
export const FLUSH_LIMIT = 5000;

export function thresholdsAreOrdered({ syncModeQlen, dropModeQlen, flushQlen }: OverloadSettings): boolean {
  return dropModeQlen > 1 && syncModeQlen <= dropModeQlen && dropModeQlen <= flushQlen;
}

export function modeAt(qlen: number, settings: OverloadSettings): Mode {
  if (qlen >= settings.dropModeQlen) return 'drop';
  return qlen >= settings.syncModeQlen ? 'sync' : 'async';
}

/** How many events, from the one at hand on, are decided in the same mode if no more arrive. */
export function runInMode(qlen: number, settings: OverloadSettings): number {
  const mode = modeAt(qlen, settings);
  const floor = mode === 'async' ? 0 : mode === 'sync' ? settings.syncModeQlen : settings.dropModeQlen;
  return qlen - floor + 1;
}

export function mustFlush(qlen: number, settings: OverloadSettings): boolean {
  return qlen >= settings.flushQlen;
}

export function mustKill(qlen: number, bytes: number, settings: OverloadSettings): boolean {
  return settings.overloadKillEnable && (qlen > settings.overloadKillQlen || bytes > settings.overloadKillMemSize);
}

export function hasSyncMode(settings: OverloadSettings): boolean {
  return settings.syncModeQlen !== settings.dropModeQlen;
}

/** What a sender can wait for: its event to be handled, the queue to be below `syncModeQlen`, or room to send. */
export type Wait = 'handled' | 'shorter' | 'room';

/** From here up, `syncModeQlen` is a bound on the queue: to wait for all that is queued would take seconds. */
export const LONG_QLEN = 100_000;

/**
 * What a sender waits for once it has sent an event, if anything. `liveQlen` includes that event.
 * OTP looks at the mode alone; a JavaScript loop would queue thousands of events while a thread wakes.
 */
export function senderWaits(
  mode: Mode,
  liveQlen: number,
  suspended: boolean,
  settings: OverloadSettings & { syncOnLiveQlen: boolean },
): Wait | false {
  const { syncOnLiveQlen, syncModeQlen } = settings;
  const backlog = syncOnLiveQlen && !suspended && hasSyncMode(settings) && liveQlen >= syncModeQlen;
  if (syncOnLiveQlen && syncModeQlen >= LONG_QLEN) return backlog && 'shorter';
  return (mode === 'sync' || backlog) && 'handled';
}

/** What to do with the next `count` events. `kill` means all that is queued. */
export interface Decision {
  action: 'write' | 'burst' | 'flush' | 'kill';
  count: number;
}

/** What decides the fate of an actor's events, for one life. */
export interface Protector {
  /**
   * Decides the event at hand, and with it as many followers (`most` in all) as would be decided alike one by one.
   * `qlen` events wait behind it, and `bytes` are queued. `now` is in milliseconds.
   */
  decide(qlen: number, bytes: number, now: number, most: number, settings: OverloadSettings): Decision;
  /** No event has come for `IDLE_AFTER_MS`. */
  idle(): void;
}

export interface ProtectorEffects {
  /** Show senders the mode. */
  publish(mode: Mode): void;
  /** Drop mode was entered or left. */
  switched(from: Mode, to: Mode): void;
  /** A flush is discarding the event at hand and `count` more. */
  flushed(count: number): void;
}

/** OTP's burst limit. As there, a window is only looked at once its count is used up. */
export class BurstLimit {
  #windowStart = 0;
  #count = 0;

  constructor(now: number) {
    this.#windowStart = now;
  }

  /** How many of the next `wanted` events may be written. Zero means that none of them may. */
  admit(wanted: number, now: number, settings: OverloadSettings): number {
    if (!settings.burstLimitEnable) return wanted;
    if (this.#count < settings.burstLimitMaxCount) {
      const admitted = Math.min(wanted, settings.burstLimitMaxCount - this.#count);
      this.#count += admitted;
      return admitted;
    }
    if (now - this.#windowStart < settings.burstLimitWindowTime) return 0;
    // The event that opens a new window is not counted against it.
    this.#windowStart = now;
    this.#count = 0;
    return 1;
  }

  reset(): void {
    this.#count = 0;
  }
}
