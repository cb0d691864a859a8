// The parent's end of a child process's link: frames go from the IPC channel into a lane of the proxy's mailbox.
import type { ChildProcess } from 'node:child_process';
import { threadId } from 'node:worker_threads';
import { changeOf } from '../actors/mailbox/waiting.ts';
import type { Remote } from '../logger/client/links.ts';
import type { Owner } from '../logger/client/owner.ts';
import { RING_BYTES } from '../logger/config/actor-settings.ts';
import { checkConfig } from '../logger/config/schema.ts';
import { LoggerError, show } from '../logger/error.ts';
import type { Logger } from '../logger/logger.ts';
import { COMMAND, framesIn, isOurs, type ToChild, type ToParent } from './ipc.ts';
import { DEFAULT_LINK_BYTES, Link, type LinkInfo, type LinkSpec, linkInfo, linkSpec, releaseLink } from './link.ts';
import { LinkDrops } from './link-drops.ts';
import { ownerOf } from './owner-of.ts';

export interface ChildLink {
  /** What the child has dropped is as it last said. */
  info(): LinkInfo;
}

/** A child whose event loop is blocked cannot answer, and must not hold up a drain for longer than this. */
const PONG_MS = 5000;

const linked = new WeakSet<ChildProcess>();

/** Takes the events of a `fork`ed child or a cluster worker that calls `linkToParent`. Call it in the tick that made the child. */
export function linkChild(
  log: Logger,
  child: ChildProcess | { process: ChildProcess },
  options: { bytes?: number } = {},
): ChildLink {
  const owner = ownerOf(log, 'linkChild');
  const { bytes = DEFAULT_LINK_BYTES } = checkConfig<{ bytes: number }>('linkChild', options, { bytes: RING_BYTES });
  const target = (child as { process?: ChildProcess } | undefined)?.process ?? (child as ChildProcess);
  if (typeof target?.send !== 'function') {
    throw new LoggerError(
      'badarg',
      'linkChild needs a child with an IPC channel: one from child_process.fork or cluster.fork.',
    );
  }
  if (linked.has(target)) throw new LoggerError('already_exist', `Process ${target.pid} is linked already.`);
  linked.add(target);
  const end = new ParentEnd(owner, target, bytes);
  return { info: () => end.info() };
}

class ParentEnd implements Remote {
  readonly reportDrops: () => void;
  readonly #owner: Owner;
  readonly #child: ChildProcess;
  readonly #spec: LinkSpec;
  readonly #link: Link;
  readonly #drops: LinkDrops;
  /** Word 0 is the id of the last ping that was answered. */
  readonly #pongs = new Int32Array(new SharedArrayBuffer(4));
  #name: string | undefined;
  #lastPing = 0;
  #busyThere = 0;
  #toldLevels = '';
  #lastInfo: LinkInfo | undefined;

  constructor(owner: Owner, child: ChildProcess, bytes: number) {
    const { links } = owner;
    this.#owner = owner;
    this.#child = child;
    this.#spec = linkSpec(links.nextLinkId(), bytes, 'nosuspend');
    this.#link = new Link(links.proxy.mailbox, this.#spec, threadId, owner.config.snapshot.proxy);
    this.#drops = new LinkDrops(
      owner,
      () => this.#name ?? `process ${child.pid}`,
      () => this.info(),
    );
    this.reportDrops = this.#drops.report;
    const starting = owner.connection.request({ op: 'startProxy' }).unref();
    starting.done.catch((error) => owner.sinkFailed(links.proxy.name, error));
    links.remotes.add(this);
    owner.watchers.add(this.#tellLevels);
    // Node emits what it has read from the channel on later ticks, so the last of it may follow 'disconnect'.
    child
      .on('internalMessage', this.#receive)
      .once('disconnect', () => queueMicrotask(() => process.nextTick(() => this.#end())));
  }

  info(): LinkInfo {
    if (this.#lastInfo !== undefined) return structuredClone(this.#lastInfo);
    const info = linkInfo(this.#owner.links.proxy.mailbox, this.#spec);
    info.offered += this.#busyThere;
    info.dropped.linkBusy += this.#busyThere;
    return info;
  }

  async drain(): Promise<void> {
    if (this.#name === undefined) return;
    const id = ++this.#lastPing;
    const release = this.#owner.connection.hold();
    this.#send({ cmd: COMMAND, type: 'ping', id });
    let isAnswering = true;
    while (isAnswering && this.#pongs[0]! < id) isAnswering = await changeOf(this.#pongs, 0, this.#pongs[0]!, PONG_MS);
    release();
    if (!isAnswering)
      throw new LoggerError(
        'handler_busy',
        `The linked process ${show(this.#name)} has not answered for ${PONG_MS} ms.`,
      );
  }

  async close(): Promise<void> {
    // It answers the ping after it has stopped forwarding, so nothing is sent that would not be read.
    this.#send({ cmd: COMMAND, type: 'unlink' });
    await this.drain().finally(() => this.#end());
  }

  readonly #receive = (message: unknown): void => {
    if (!isOurs<ToParent>(message)) return;
    if (message.type === 'hello') {
      this.#name = String(message.name).slice(0, 200);
      this.#toldLevels = '';
      this.#tellLevels();
    } else if (message.type === 'pong') this.#answered(Number(message.id) | 0);
    else {
      if (Number.isSafeInteger(message.busy)) this.#busyThere = Math.max(this.#busyThere, message.busy);
      for (const frame of framesIn(message.frames)) this.#link.forward(frame);
      this.#drops.reportIfDue();
    }
  };

  readonly #tellLevels = (): void => {
    const { primary, moduleLevels: byModule, proxy } = this.#owner.config.snapshot;
    const moduleLevels = [...byModule];
    const levels = JSON.stringify([primary.level, moduleLevels]);
    this.#link.configure(proxy);
    if (this.#name === undefined || levels === this.#toldLevels) return;
    this.#toldLevels = levels;
    this.#send({ cmd: COMMAND, type: 'levels', level: primary.level, moduleLevels });
  };

  /** With a callback, a closed channel is no 'error' event on the application's child. */
  #send(message: ToChild): void {
    this.#child.send(message, () => {});
  }

  #answered(id: number): void {
    Atomics.store(this.#pongs, 0, id);
    Atomics.notify(this.#pongs, 0);
  }

  #end(): void {
    if (this.#lastInfo !== undefined) return;
    const { links, watchers } = this.#owner;
    this.#child.off('internalMessage', this.#receive);
    this.#lastInfo = this.info();
    this.#answered(2 ** 31 - 1);
    this.reportDrops();
    releaseLink(links.proxy.mailbox, this.#spec);
    links.remotes.delete(this);
    watchers.delete(this.#tellLevels);
    linked.delete(this.#child);
  }
}
