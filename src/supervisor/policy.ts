// When a child is started again. Pure: time is an argument.

/** `permanent` is always restarted, `transient` only after a failure, `temporary` never. */
export type RestartType = 'permanent' | 'transient' | 'temporary';

export type ExitReason =
  | { kind: 'normal' }
  /** Stopped by its supervisor; or, of a supervisor, given up. */
  | { kind: 'shutdown' }
  /** Killed by overload protection, to be started again after `restartAfter` milliseconds. */
  | { kind: 'overloaded'; restartAfter: number }
  | { kind: 'crash'; error: unknown };

export interface Intensity {
  /** More restarts than this within `period` milliseconds, and the supervisor gives up. */
  intensity: number;
  period: number;
}

export const DEFAULT_INTENSITY: Readonly<Intensity> = { intensity: 5, period: 10_000 };

export function wantsRestart(type: RestartType, reason: ExitReason): boolean {
  if (type === 'temporary') return false;
  if (reason.kind === 'overloaded') return reason.restartAfter !== Infinity;
  return type === 'permanent' || reason.kind === 'crash';
}

export class RestartHistory {
  #times: number[] = [];

  /** Records a restart at `now`. False if it is one too many. */
  allows(now: number, { intensity, period }: Intensity): boolean {
    this.#times = [...this.#times.filter((time) => now - time <= period), now];
    return this.#times.length <= intensity;
  }
}
