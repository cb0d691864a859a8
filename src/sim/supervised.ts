// Puts a simulated actor under the shipped supervisor, and does to it what the scenario says.
import type { Call, Control, Signal } from '../actors/behaviour.ts';
import { discardAll } from '../actors/mailbox/reader.ts';
import type { ChildState, ExitReason } from '../supervisor/policy.ts';
import { type ChildLink, type RunningChild, Supervisor } from '../supervisor/supervisor.ts';
import { runVirtually, type VirtualActor } from './driver.ts';
import type { WatchedMailbox } from './mailbox.ts';
import type { Output, Wrote } from './outputs.ts';

/** How long a new thread takes to start. The first life is running when a simulation begins. */
const RESTART_TAKES_MS = 30;

export class Supervised {
  readonly mailbox: WatchedMailbox;
  readonly #newOutput: (wrote: Wrote) => Output;
  readonly #supervisor: Supervisor;
  /** Calls outlive a crash, as the mailbox does. */
  readonly #calls = new Map<number, { control: Control & { type: 'call' }; answered(): void }>();
  #nextCall = 0;
  #life: { actor: VirtualActor; link: ChildLink } | undefined;

  constructor(mailbox: WatchedMailbox, newOutput: (wrote: Wrote) => Output) {
    const { clock, plan } = mailbox;
    const { restartIntensity: intensity, restartPeriod: period, restartBackoff: backoff } = plan.settings;
    this.mailbox = mailbox;
    this.#newOutput = newOutput;
    this.#supervisor = new Supervisor({
      name: `${plan.name}_sup`,
      clock,
      limits: () => ({ intensity, period, backoff }),
      report() {},
      gaveUp: () => this.#goDown('removed'),
    });
    this.#supervisor.startChild({ id: plan.name, restart: 'permanent', start: (...args) => this.#start(...args) });

    for (const atMs of plan.crashes) clock.at(atMs, () => this.#crash());
    for (const { atMs, forMs } of plan.suspensions) {
      clock.at(atMs, () => this.call('suspend', () => clock.at(atMs + forMs, () => this.call('resume', () => {}))));
    }
  }

  get state(): ChildState {
    return this.#supervisor.whichChildren()[0]?.state ?? 'stopped';
  }

  call(call: Call, answered: () => void): void {
    const control = { type: 'call', id: this.#nextCall++, call, mark: this.mailbox.mark() } as const;
    this.#calls.set(control.id, { control, answered });
    if (this.#life) this.#life.actor.post(control);
    else if (this.mailbox.isDown) this.#answerInItsPlace();
  }

  #start(link: ChildLink, previous: ExitReason | undefined): RunningChild {
    const { mailbox } = this;
    const heard = (signal: Signal) => {
      if (signal.type === 'reply') this.#answered(signal.id);
      if (signal.type !== 'overloaded') return;
      this.#life = undefined;
      this.#goDown('killed');
      link.exited({ kind: 'overloaded', restartAfter: mailbox.plan.settings.overloadKillRestartAfter });
    };
    const live = () => {
      const actor = runVirtually(mailbox, this.#newOutput, previous?.kind === 'overloaded', heard);
      this.#life = { actor, link };
      mailbox.note?.({ kind: 'running' });
      link.started();
      for (const { control } of this.#calls.values()) actor.post(control);
    };
    if (previous !== undefined) {
      mailbox.countRestart();
      mailbox.note?.({ kind: 'starting' });
    }
    mailbox.clock.setTimeout(live, previous === undefined ? 0 : RESTART_TAKES_MS);
    return { stop: () => link.exited({ kind: 'shutdown' }) };
  }

  #crash(): void {
    if (this.#life === undefined) return;
    const { actor, link } = this.#life;
    this.#life = undefined;
    actor.crash();
    this.mailbox.note?.({ kind: 'crashed' });
    link.exited({ kind: 'crash', error: new Error('a simulated crash') });
  }

  #goDown(kind: 'killed' | 'removed'): void {
    const { mailbox } = this;
    mailbox.fate = 'down';
    mailbox.setDown(true);
    discardAll(mailbox);
    mailbox.publish('async');
    mailbox.note?.({ kind });
    this.#answerInItsPlace();
  }

  #answerInItsPlace(): void {
    for (const [id, { control }] of this.#calls) {
      if (control.call === 'suspend' || control.call === 'resume')
        this.mailbox.setSuspended(control.call === 'suspend');
      this.#answered(id);
    }
  }

  #answered(id: number): void {
    this.#calls.get(id)!.answered();
    this.#calls.delete(id);
  }
}
