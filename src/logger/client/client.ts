// A thread that uses a logger: its copy of the config, kept up to date by the server, and its dispatcher.
import { threadId } from 'node:worker_threads';
import type { Call } from '../../actors/behaviour.ts';
import type { ActorInfo } from '../../actors/mailbox/ledger.ts';
import { Mailbox } from '../../actors/mailbox/mailbox.ts';
import type { ChildStatus } from '../../supervisor/supervisor.ts';
import { timestamp } from '../clock.ts';
import type { ActorRef, SenderHost } from '../config/actor-kind.ts';
import type { CheckedConfig, Defaults } from '../config/check.ts';
import type { Edit } from '../config/edits.ts';
import { releasePath } from '../config/exclusive-paths.ts';
import type { Rebuild } from '../config/portable.ts';
import { type Installed, type Outliner, References } from '../config/references.ts';
import type { HandlerSnapshot } from '../config/snapshot.ts';
import { type FullConfig, type HandlerConfig, PRIMARY_DEFAULTS } from '../config/types.ts';
import { type Avoid, type Chain, Dispatcher, type Plan, type Tails } from '../dispatch.ts';
import { messageOf } from '../error.ts';
import { type Message, type Metadata, NO_METADATA } from '../event.ts';
import { type Level, severity } from '../levels.ts';
import { internalEvent, type OwnEvent, removedFilterEvent, removedHandlerEvent } from '../reports.ts';
import { type Address, CHANGES, nextId } from '../server/address.ts';
import type { Request, ToClient } from '../server/messages.ts';
import { toStderr } from '../stderr.ts';
import { atom } from '../terms.ts';
import type { Connection, Pending, RequestOptions } from './connection.ts';
import { LocalConfig } from './local-config.ts';

/** What the logger is given by whoever puts the parts together, so that it need not import them. */
export interface Parts {
  rebuild: Rebuild;
  defaults: Defaults;
  describe(config: FullConfig, what?: string): string;
  outliner: Outliner;
  /** Makes a thread's way to the tails in its config. */
  tailsOf(client: Client, plan: Omit<Plan, 'tails'>): Tails | undefined;
}

export interface OwnerOnly {
  /** Gives the config that `reconfigure` returns to. */
  initialConfig(): CheckedConfig;
  /** Starts a handler that is being added, on this thread. */
  startInline(handler: Installed): Promise<void>;
  tree(): ChildStatus[];
  close(): Promise<void>;
}

interface EditOptions extends Pick<RequestOptions, 'values'> {
  /** What to ask of the server, if that is more than the edit. */
  request?: Request;
}

/** More than any level's severity number. */
export const NO_CEILING = 99;

const NO_FILTERS: Chain = { owner: undefined, filters: [], logByDefault: true };

const NO_PLAN: Plan = {
  threshold: severity(PRIMARY_DEFAULTS.level),
  moduleLevels: new Map(),
  callSite: false,
  base: NO_METADATA,
  primary: NO_FILTERS,
  origin: NO_FILTERS,
  routes: [],
  tails: undefined,
};

export abstract class Client implements SenderHost {
  readonly address: Address;
  readonly parts: Parts;
  readonly laneOwner: number;
  /** Whether this thread can end, and take the handlers' threads with it, without anyone's noticing. */
  mayEndUnseen = false;
  readonly config: LocalConfig;
  readonly dispatcher: Dispatcher;
  /** Where this thread's events come from. */
  origin: Metadata = { pid: process.pid, gl: process.pid, ...(threadId !== 0 && { thread: threadId }) };
  /** This thread's events that no listed handler could count. */
  readonly dropped = { recursion: 0, closed: 0, unjoined: 0, givenUp: 0 };
  /** Counts the actors' reports that this thread has logged. */
  reportsLogged = 0;
  readonly #words: Int32Array;
  /** Edits that hold on this thread already, and that the server has yet to make. */
  readonly #ahead = new Map<unknown, Edit>();
  #changesSeen = 0;
  #ceiling = NO_CEILING;
  #tailCeiling = -1;
  #isReporting = false;
  #dropsEvents = false;

  abstract readonly connection: Connection;
  /** Undefined on a thread that has joined another's logger. */
  abstract readonly asOwner: OwnerOnly | undefined;
  abstract readonly isClosed: boolean;
  abstract readonly ready: Promise<void>;
  abstract proxyInfo(): ActorInfo;
  /** Resolves when all that is on links has reached the handlers' mailboxes. Undefined if there are no links. */
  abstract drainLinks(): Promise<void> | undefined;
  /** Whether this thread sends events to the handlers itself, rather than down a link. */
  abstract readonly delivers: boolean;
  /** Lets go of a handler that could not be added. */
  abstract discard(handler: HandlerSnapshot): Promise<void>;
  /** The config has changed. `gone` are the handlers that are no longer in it. */
  protected abstract changed(gone: Installed[]): void;

  constructor(address: Address, parts: Parts, laneOwner = threadId) {
    this.address = address;
    this.parts = parts;
    this.laneOwner = laneOwner;
    this.#words = address.words;
    this.config = new LocalConfig(this, parts.rebuild);
    this.dispatcher = new Dispatcher(NO_PLAN, {
      filterFailed: ({ owner }, { id, ref }, error) =>
        this.#remove(ref, removedFilterEvent(owner, id, error), { op: 'edit', edit: { op: 'remove', ref } }),
      handlerFailed: ({ handler: { id }, ref }, error) =>
        this.#remove(ref, removedHandlerEvent('debug', id, error), { op: 'removeHandler', id, ref }),
      tooDeep: () => this.tooDeep(),
    });
    this.dispatcher.before = () => this.catchUp();
  }

  /** No level less severe than this can be logged, so a disabled call costs two comparisons. */
  get ceiling(): number {
    return this.#words[CHANGES] === this.#changesSeen ? this.#ceiling : NO_CEILING;
  }

  /** The same for what tails ask for. */
  get tailCeiling(): number {
    return this.#words[CHANGES] === this.#changesSeen ? this.#tailCeiling : NO_CEILING;
  }

  /** Takes the server's edits without the event loop. It costs one read of shared memory while there are none. */
  catchUp(): void {
    if (this.#words[CHANGES] === this.#changesSeen) return;
    this.#changesSeen = Atomics.load(this.#words, CHANGES);
    this.connection.receiveAll();
  }

  /** The config as it stands on every thread. */
  current(): LocalConfig {
    this.catchUp();
    return this.config;
  }

  /** Whether a new handler gets a thread. */
  wantsThread(handler: HandlerConfig): boolean {
    const { actor } = handler.module;
    return actor !== undefined && !handler.config.inline && !actor.prefersInline(handler.config as never);
  }

  newReferences(control = this.config.snapshot.control): References {
    const outliner = control ? this.parts.outliner : undefined;
    return new References(() => nextId(this.address), this.asOwner !== undefined, outliner);
  }

  /** Makes an edit on this thread at once, and has the server make it. A later one with the same `key` replaces it. */
  editNow(key: unknown, edit: Edit, { request = { op: 'edit', edit }, values }: EditOptions = {}): void {
    this.#ahead.set(key, edit);
    this.#update(() => this.config.apply([edit], values));
    if (this.isClosed) return;
    const confirmed = () => this.#ahead.get(key) === edit && this.#ahead.delete(key);
    this.connection.request(request).unref().done.then(confirmed, confirmed);
  }

  /** A call to an actor, which takes its turn behind the events sent before it. */
  call({ name, mailbox }: ActorRef, call: Call): Pending {
    return this.connection.request({ op: 'call', actor: name, call, mark: mailbox.mark() });
  }

  /** Logs something of the logger's own, subject to the primary level, to every handler that is not avoided. */
  emit(level: Level, msg: Message, own: Metadata, avoid?: Avoid): void {
    const { dispatcher } = this;
    const forTails = !dispatcher.allows(severity(level), undefined);
    if (this.#isReporting || (forTails && !dispatcher.plan.tails?.askFor(severity(level), undefined))) return;
    const parts = { level, msg, time: timestamp(), pid: process.pid, bound: dispatcher.plan.base, own, forTails };
    // A report that causes another, through the same broken formatter say, would never end.
    this.#isReporting = true;
    try {
      dispatcher.deliver(parts, avoid);
    } finally {
      this.#isReporting = false;
    }
  }

  /** A report about a handler avoids that handler. An error that no other handler could take goes to stderr. */
  report({ level, report, meta, summary }: OwnEvent, about?: string, avoid?: Avoid): void {
    this.emit(level, { kind: 'report', report }, meta, (route) => route.owner === about || avoid?.(route) === true);
    if (level === 'error' && this.config.listed.every(({ id }) => id === about)) toStderr(`otp-logger: ${summary}`);
  }

  tooDeep(): void {
    if (this.dropped.recursion++ > 0) return;
    toStderr(
      'otp-logger: a filter, formatter or handler logs without end. The innermost events are dropped; loggerInfo() counts them.',
    );
  }

  sinkFailed(id: string, error: unknown): void {
    this.report(internalEvent('error', 'sink_error', id, { handler: atom(id), error }, messageOf(error)), id);
  }

  formatterCrashed(id: string, reason: unknown): void {
    this.report(internalEvent('debug', 'formatter_crashed', id, { handler: atom(id), reason }, messageOf(reason)), id);
  }

  foundDown(id: string): void {
    // The log call may have begun just before the logger was closed.
    const { handlers } = this.current();
    if (this.#dropsEvents) this.dropped.closed++;
    else if (handlers.some(({ snapshot }) => snapshot.id === id && snapshot.givenUp)) this.dropped.givenUp++;
  }

  /** Frees the lanes of a worker that has ended. */
  releaseLanes(thread: number): void {
    const { snapshot, handlers } = this.config;
    const readers = [...handlers.map((handler) => handler.snapshot.actor), ...(snapshot?.state.tails ?? [])];
    for (const buffer of [snapshot?.mailboxes.proxy, ...readers.map((reader) => reader?.mailbox)])
      if (buffer !== undefined) new Mailbox(buffer).releaseLanes(thread);
  }

  /** Makes the dispatcher's plan again, from the config and `origin`. */
  replan(): void {
    const plan = this.config.plan(this.origin, this.delivers);
    const tails = this.parts.tailsOf(this, plan);
    this.dispatcher.plan = { ...plan, tails };
    this.#tailCeiling = tails?.ceiling ?? -1;
    this.#ceiling = Math.max(plan.threshold, this.config.snapshot.moduleCeiling, this.#tailCeiling);
  }

  /** Takes an edit, or a whole snapshot. */
  protected takeConfig(news: ToClient & { type: 'edit' | 'snapshot' }, values?: RequestOptions['values']): void {
    const { config } = this;
    this.#update(() => {
      if (news.type === 'snapshot') config.snapshot = news.snapshot;
      else config.snapshot.version = news.version;
      config.apply([...(news.type === 'edit' ? [news.edit] : []), ...this.#ahead.values()], values);
    });
  }

  /** From now on this thread's events are counted as logged after `close()`. */
  protected dropEvents(): void {
    this.#dropsEvents = true;
    this.dispatcher.divert = () => this.dropped.closed++ < 0;
  }

  #update(change: () => void): void {
    const { config } = this;
    const before = config.handlers;
    change();
    const refs = new Set(config.handlers.map(({ snapshot }) => snapshot.module.ref));
    const listed = new Set(config.listed.map(({ id }) => id));
    for (const { snapshot } of before)
      if (!snapshot.givenUp && !listed.has(snapshot.id)) releasePath(this, snapshot.id);
    this.changed(before.filter(({ snapshot }) => !refs.has(snapshot.module.ref)));
  }

  /** Takes a filter or handler that has failed out of the config. */
  #remove(ref: number, event: OwnEvent, request: Request): void {
    if (!this.config.has(ref)) return;
    this.editNow(ref, { op: 'remove', ref }, { request });
    toStderr(event.summary);
    this.report(event);
  }
}
