// One life of an actor, a step at a time: control messages first, then events under overload protection.
// It never rests and has no clock of its own. That is left to a driver: a thread, a caller, or the simulator.
import type { Behaviour, Control, Signal } from './behaviour.ts';
import { finished, type Job } from './job.ts';
import type { Mailbox } from './mailbox/mailbox.ts';
import { Reader } from './mailbox/reader.ts';
import { notices } from './overload/notices.ts';
import { IDLE_AFTER_MS, type Protector, type ProtectorEffects } from './overload/rule.ts';
import { Pace, REPORT_EVERY_MS } from './pace.ts';
import type { ActorSettings } from './settings.ts';

/** What a driver provides. */
export interface Environment {
  /** Milliseconds that never step back. */
  now(): number;
  /** The next control message, if one has come. */
  receive(): Control | undefined;
  send(signal: Signal): void;
  /** Makes what decides the fate of events. */
  protect(effects: ProtectorEffects): Protector;
}

/** After `busy` there may be more to do, and after `quiet` there is not. A life that has `ended` takes no more steps. */
export type Outcome = 'busy' | 'quiet' | 'ended';

const BUSY = finished<Outcome>('busy');
const QUIET = finished<Outcome>('quiet');

export class Actor {
  settings: ActorSettings;
  /** When the last event was dealt with. Infinity once the actor is idle. */
  lastLoad = 0;
  /** How many events were queued at the last step. */
  found = 0;
  readonly #mailbox: Mailbox;
  readonly #behaviour: Behaviour;
  readonly #env: Environment;
  readonly #protector: Protector;
  readonly #pace = new Pace();
  /** Received and not yet dealt with. A call stays here until its turn. */
  readonly #controls: Control[] = [];
  readonly #notices: string[] = [];
  #reader: Reader;
  #lastReport = 0;

  constructor(mailbox: Mailbox, settings: ActorSettings, behaviour: Behaviour, env: Environment) {
    this.settings = settings;
    this.#mailbox = mailbox;
    this.#behaviour = behaviour;
    this.#env = env;
    this.#reader = new Reader(mailbox);
    this.#protector = env.protect({
      publish: (mode) => mailbox.publish(mode),
      switched: (from, to) => this.#notices.push(notices.switched(behaviour.who, from, to)),
      flushed: (count) => this.#notices.push(notices.flushed(behaviour.who, count)),
    });
    this.lastLoad = this.#lastReport = env.now();
  }

  /** Whether the last step left nothing that it knew of undone. */
  get isCaughtUp(): boolean {
    return this.#reader.qlen === 0 && this.#controls.length === 0;
  }

  /** When to call `idle`, if no event comes first. */
  get idleAt(): number {
    return this.#mailbox.isSuspended ? Infinity : this.lastLoad + IDLE_AFTER_MS;
  }

  *start(wasKilled: boolean): Job {
    this.#mailbox.publish('async');
    this.#mailbox.setDown(false);
    if (wasKilled) yield this.#behaviour.notice(notices.restarted(this.#behaviour.who));
    this.#env.send({ type: 'started' });
  }

  /** No generator itself, because making one would be much of the cost of a step that has nothing to wait for. */
  step(now: number): Job<Outcome> {
    const wasSuspended = this.#mailbox.isSuspended;
    this.found = this.#reader.look();
    for (let control = this.#env.receive(); control !== undefined; control = this.#env.receive())
      this.#controls.push(control);
    if (this.#controls.length > 0 || this.#isReportDue(now)) return this.#handleControlsFirst(wasSuspended);
    return wasSuspended ? QUIET : this.#handleEvents(now);
  }

  *idle(): Job {
    this.lastLoad = Infinity;
    this.#protector.idle();
    yield* this.#writeNotices();
    yield* this.#reportDrops();
  }

  /** After a step that was cut short: counts the events that it had in hand as lost. */
  recover(): void {
    this.#reader = new Reader(this.#mailbox);
  }

  *#handleControlsFirst(wasSuspended: boolean): Job<Outcome> {
    for (const control of this.#controls.filter((one) => one.type !== 'call')) {
      this.#controls.splice(this.#controls.indexOf(control), 1);
      if (control.type === 'cast') yield this.#behaviour.cast(control.message);
      else {
        this.settings = control.settings;
        this.#behaviour.configure(control.options);
      }
    }
    if (yield* this.#answer()) return 'ended';
    if (this.#mailbox.isSuspended) return 'quiet';
    // Events may have come between the look and the resume, and the rule must count them.
    if (wasSuspended) return 'busy';
    if (this.#isReportDue(this.#env.now())) yield* this.#reportDrops();
    return yield* this.#handleEvents(this.#env.now());
  }

  /** Decides the next run of events, and carries the decision out. */
  #handleEvents(now: number): Job<Outcome> {
    if (this.found === 0) return QUIET;
    const reader = this.#reader;
    const most = this.#behaviour.batchEvents ?? this.#pace.limit;
    const { action, count } = this.#protector.decide(reader.qlen - 1, reader.bytes, now, most, this.settings);
    if (action === 'kill') return this.#die(count);
    if (action === 'write') return this.#write(count, now);
    reader.discard(count, action);
    this.lastLoad = now;
    return this.#notices.length > 0 ? this.#write(0, now) : BUSY;
  }

  /** Writes the notices that the decision gave rise to, and then `count` events. */
  *#write(count: number, decidedAt: number): Job<Outcome> {
    if (this.#notices.length > 0) yield* this.#writeNotices();
    for (let left = count; left > 0; ) {
      const batch = this.#reader.take(left);
      const handled = this.#behaviour.handle(batch);
      const lost = typeof handled === 'number' ? handled : ((yield handled) as number);
      this.#reader.finish(batch.count - lost, lost, this.#behaviour.lossCause);
      left -= batch.count;
    }
    this.lastLoad = this.#env.now();
    if (count > 0) this.#pace.wrote(count, this.lastLoad - decidedAt);
    return 'busy';
  }

  *#die(queued: number): Job<Outcome> {
    this.#mailbox.setDown(true);
    this.#reader.discard(queued, 'down');
    this.#notices.push(notices.overloaded(this.#behaviour.who));
    yield* this.#writeNotices();
    this.#env.send({ type: 'overloaded' });
    yield this.#behaviour.call('stop');
    return 'ended';
  }

  /** Answers the calls whose turn has come. True if one of them was `stop`. */
  *#answer(): Job<boolean> {
    const mailbox = this.#mailbox;
    for (const pending of this.#controls.filter((one) => one.type === 'call')) {
      const { id, call, mark } = pending;
      const resumes = call === 'resume' || call === 'finish' || call === 'stop';
      if (resumes && mailbox.isSuspended) mailbox.setSuspended(false);
      const needsNoTurn = call === 'resume' || (call === 'suspend' && mailbox.isSuspended);
      if (!needsNoTurn && !mailbox.hasPassed(mark)) continue;

      let error: unknown;
      if (call === 'suspend') mailbox.setSuspended(true);
      else if (call !== 'resume') {
        yield* this.#reportDrops();
        try {
          if (call !== 'drain') yield this.#behaviour.call(call);
        } catch (thrown) {
          error = thrown ?? 'failed';
        }
      }
      this.#env.send({ type: 'reply', id, error });
      this.#controls.splice(this.#controls.indexOf(pending), 1);
      if (call === 'stop') return true;
    }
    return false;
  }

  *#writeNotices(): Job {
    while (this.#notices.length > 0) yield this.#behaviour.notice(this.#notices.shift()!);
  }

  #isReportDue(now: number): boolean {
    return now - this.#lastReport >= REPORT_EVERY_MS;
  }

  *#reportDrops(): Job {
    this.#lastReport = this.#env.now();
    const dropped = this.settings.reportDrops ? this.#mailbox.unreported() : undefined;
    if (dropped && (yield this.#behaviour.notice(notices.dropped(this.#behaviour.who, dropped)))) {
      this.#mailbox.markReported(dropped);
    }
  }
}
