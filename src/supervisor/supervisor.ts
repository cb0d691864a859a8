// A one-for-one supervisor. It knows nothing of threads: a child is whatever its spec starts, and time is injected.
import { type Actor, createActor } from 'xstate';
import { type ChildState, childChart } from './child-chart.ts';
import { type ExitReason, type Intensity, RestartHistory, type RestartType, wantsRestart } from './policy.ts';

export interface Clock {
  /** Milliseconds, never stepping back. */
  now(): number;
  setTimeout(callback: () => void, ms: number): unknown;
  clearTimeout(timer: unknown): void;
}

/** How one life of a child reports back. `exited` is called once, also after `stop`. */
export interface ChildLink {
  started(): void;
  exited(reason: ExitReason): void;
}

export interface RunningChild {
  stop(): void;
  /** Set when the child is itself a supervisor. */
  supervisor?: Supervisor;
}

export interface ChildSpec {
  id: string;
  restart: RestartType;
  /** `previous` is how the last life ended, and undefined for the first. */
  start(link: ChildLink, previous: ExitReason | undefined): RunningChild;
}

export type SupervisorReport = { supervisor: string; child: string; restart: RestartType } & (
  | { kind: 'progress' }
  | { kind: 'child_terminated' | 'start_error'; reason: ExitReason }
  | { kind: 'reached_max_restart_intensity' }
);

export interface SupervisorOptions {
  name: string;
  clock: Clock;
  /** Read at each restart, so the limits may change. */
  limits(): Intensity;
  report(report: SupervisorReport): void;
  /** The intensity was exceeded, and every child has been stopped. */
  gaveUp(): void;
}

export interface ChildStatus {
  id: string;
  state: ChildState;
  children?: ChildStatus[];
}

interface Child {
  spec: ChildSpec;
  life: Actor<typeof childChart>;
  running?: RunningChild;
  lastExit?: ExitReason;
}

export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #history = new RestartHistory();
  readonly #children = new Map<string, Child>();

  constructor(options: SupervisorOptions) {
    this.#options = options;
  }

  startChild(spec: ChildSpec): void {
    const input = { start: () => this.#launch(child), stop: () => child.running?.stop() };
    const child: Child = { spec, life: createActor(childChart, { input, clock: this.#options.clock }) };
    this.#children.set(spec.id, child);
    child.life.start();
  }

  /** Stops a child and forgets it. */
  stopChild(id: string, done: () => void): void {
    const child = this.#children.get(id);
    const forget = () => {
      if (this.#children.get(id) === child) this.#children.delete(id);
      done();
    };
    if (child === undefined || stateOf(child) === 'stopped') forget();
    else {
      child.life.subscribe({ complete: forget });
      child.life.send({ type: 'stop' });
    }
  }

  /** Stops the children one at a time, the last started first. */
  shutdown(done: () => void): void {
    const last = [...this.#children.keys()].at(-1);
    if (last === undefined) done();
    else this.stopChild(last, () => this.shutdown(done));
  }

  whichChildren(): ChildStatus[] {
    return [...this.#children].map(([id, child]) => {
      const children = child.running?.supervisor?.whichChildren();
      return { id, state: stateOf(child), ...(children && { children }) };
    });
  }

  #launch(child: Child): void {
    const link: ChildLink = {
      started: () => {
        child.life.send({ type: 'started' });
        this.#options.report({ ...this.#about(child), kind: 'progress' });
      },
      exited: (reason) => this.#onExit(child, reason),
    };
    try {
      child.running = child.spec.start(link, child.lastExit);
    } catch (error) {
      link.exited({ kind: 'crash', error });
    }
  }

  #onExit(child: Child, reason: ExitReason): void {
    const { clock, limits, report, gaveUp } = this.#options;
    const state = stateOf(child);
    child.running = undefined;
    child.lastExit = reason;
    if (reason.kind === 'crash') {
      report({ ...this.#about(child), kind: state === 'starting' ? 'start_error' : 'child_terminated', reason });
    }

    if (state === 'stopping' || !wantsRestart(child.spec.restart, reason)) child.life.send({ type: 'ended' });
    // An overload kill is planned and paced by its own delay, so it does not count towards the intensity.
    else if (reason.kind === 'overloaded') child.life.send({ type: 'overloaded', restartAfter: reason.restartAfter });
    else if (this.#history.allows(clock.now(), limits())) child.life.send({ type: 'crashed' });
    else {
      report({ ...this.#about(child), kind: 'reached_max_restart_intensity' });
      child.life.send({ type: 'ended' });
      this.shutdown(gaveUp);
    }
  }

  #about({ spec }: Child) {
    return { supervisor: this.#options.name, child: spec.id, restart: spec.restart };
  }
}

function stateOf(child: Child): ChildState {
  return child.life.getSnapshot().value;
}
