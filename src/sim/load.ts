import type { Caller } from './caller.ts';
import { timerFor, type VirtualClock } from './clock.ts';
import { eventsDue, type SenderPlan } from './scenario.ts';

/** The time between two log calls of a thread that is catching up. */
const CATCH_UP_MS = 0.001;

/**
 * A thread that logs. Event number n falls due at a random moment of the n-th period, so the seed moves events but
 * not their number. A thread that was kept waiting catches up, as a server works off its requests.
 */
export class Load {
  /** Log calls begun. */
  logged = 0;
  readonly #index: number;
  readonly #plan: SenderPlan;
  readonly #caller: Caller;
  readonly #clock: VirtualClock;
  readonly #random: () => number;
  readonly #next = timerFor(() => this.#log());
  readonly #returned = () => this.#schedule();

  constructor(index: number, plan: SenderPlan, caller: Caller, clock: VirtualClock, random: () => number) {
    this.#index = index;
    this.#plan = plan;
    this.#caller = caller;
    this.#clock = clock;
    this.#random = random;
    if (plan.eventsPerSecond > 0) this.#schedule();
  }

  /** Events that fell due and were never logged, because the thread was waiting. */
  get behind(): number {
    // The event of a period that is cut short may not have fallen due.
    const { eventsPerSecond, fromMs, toMs } = this.#plan;
    const whole = Math.floor(((Math.min(toMs, this.#clock.now()) - fromMs) * eventsPerSecond) / 1000);
    return Math.max(0, Math.min(whole, eventsDue(this.#plan, this.#clock.now())) - this.logged);
  }

  #schedule(): void {
    const { eventsPerSecond, fromMs, toMs, count } = this.#plan;
    const period = 1000 / eventsPerSecond;
    const now = this.#clock.now();
    const due = fromMs + (this.logged + this.#random()) * period;
    const at = due >= now ? due : now + Math.min(CATCH_UP_MS, period / 2);
    if (this.logged < count && at < toMs) this.#clock.set(this.#next, at);
  }

  #log(): void {
    const event = { sender: this.#index, n: ++this.logged, bytes: this.#plan.eventBytes };
    if (this.#caller.send(event, this.#returned)) this.#schedule();
  }
}
