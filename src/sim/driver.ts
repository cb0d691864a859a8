// The driver for an actor in virtual time. Unlike a thread it never naps: it takes each event up as it comes.
import type { Behaviour, Control, Signal } from '../actors/behaviour.ts';
import { type Job, run } from '../actors/job.ts';
import { Protection } from '../actors/overload/protection.ts';
import type { Protector, ProtectorEffects } from '../actors/overload/rule.ts';
import { Actor, type Outcome } from '../actors/step.ts';
import { timerFor } from './clock.ts';
import type { WatchedMailbox } from './mailbox.ts';
import type { Output, Wrote } from './outputs.ts';

/** What the behaviour returns in place of a promise. The driver goes on when the output calls back. */
const LATER = {} as Promise<number>;

export interface VirtualActor {
  post(control: Control): void;
  /** Nobody knows what became of the events in the sink's hands, so they count as dropped. The rest stay queued. */
  crash(): void;
}

export function runVirtually(
  mailbox: WatchedMailbox,
  newOutput: (wrote: Wrote) => Output,
  wasKilled: boolean,
  send: (signal: Signal) => void,
): VirtualActor {
  const { clock, plan, note } = mailbox;
  const controls: Control[] = [];
  const output = newOutput(wrote);
  const behaviour: Behaviour = {
    who: plan.name === 'proxy' ? 'logger_proxy' : 'Handler h',
    lossCause: 'sinkError',
    handle({ count }) {
      output.write(count);
      return LATER;
    },
    notice(text) {
      note?.({ kind: 'notice', text });
      return true;
    },
    tick() {},
    call() {},
    configure() {},
    cast() {},
  };
  const actor = new Actor(mailbox, plan.settings, behaviour, {
    now: () => clock.now(),
    receive: () => controls.shift(),
    send,
    protect: (effects) => watchedProtection(mailbox, effects),
  });
  let state: 'awake' | 'asleep' | 'ended' = 'asleep';
  let watchingIdle = false;

  /** The step that is under way. */
  let step: Job<Outcome> | undefined;

  /** Takes steps until one waits for the output, or none is needed. */
  function proceed(value?: unknown): void {
    while (state === 'awake') {
      step ??= actor.step(clock.now());
      const next = step.next(value);
      if (next.value === LATER) return;
      value = next.value;
      if (!next.done) continue;
      step = undefined;
      if (next.value === 'ended') state = 'ended';
      else if (isDone(next.value) && mailbox.fallAsleep()) state = 'asleep';
    }
    if (state === 'asleep' && !watchingIdle) watchIdle();
  }

  function isDone(outcome: Outcome): boolean {
    return controls.length === 0 && (outcome === 'quiet' || (actor.isCaughtUp && !mailbox.isSuspended));
  }

  function wrote(lost: number): void {
    mailbox.fate = lost > 0 ? 'sinkError' : 'written';
    if (lost > 0) note?.({ kind: 'writeFailed' });
    proceed(lost);
  }

  /** One timer serves many lulls: when it fires early, it is set again. */
  function watchIdle(): void {
    const due = actor.idleAt;
    if (due === Infinity) return;
    watchingIdle = true;
    clock.at(due, () => {
      watchingIdle = false;
      if (state !== 'asleep') return;
      if (actor.idleAt === due) run(actor.idle());
      else watchIdle();
    });
  }

  const wakeUp = timerFor(proceed);
  mailbox.rang = () => {
    if (state !== 'asleep') return;
    state = 'awake';
    clock.set(wakeUp, clock.now());
  };
  run(actor.start(wasKilled));
  mailbox.ring();
  return {
    post(control) {
      controls.push(control);
      mailbox.announceControl();
    },
    crash() {
      state = 'ended';
      output.abandon();
      mailbox.fate = 'sinkError';
      actor.recover();
    },
  };
}

function watchedProtection(mailbox: WatchedMailbox, effects: ProtectorEffects): Protector {
  const protection = new Protection(effects, mailbox.clock.now());
  return {
    decide(qlen, bytes, now, most, settings) {
      const decision = protection.decide(qlen, bytes, now, Math.min(most, mailbox.plan.batch), settings);
      const { action } = decision;
      if (action !== 'write') mailbox.fate = action === 'kill' ? 'down' : action;
      mailbox.note?.({ kind: 'decided', qlen, bytes, mode: mailbox.mode, ...decision });
      return decision;
    },
    idle() {
      protection.idle();
      mailbox.note?.({ kind: 'idle' });
    },
  };
}
