// Writes out what is queued when there is no event loop left to wait on.
import * as at from '../../actors/layout.ts';
import { totalDropped } from '../../actors/ledger.ts';
import { monotonicNow, waitFor } from '../../actors/waiting.ts';
import { show } from '../error.ts';
import type { Endpoint } from '../outlet.ts';
import { toStderr } from '../stderr.ts';
import type { KernelLink, Pending } from './kernel-link.ts';

/** A thread may take this long to boot on a busy machine, whatever its `syncTimeout`. */
const BOOT_MS = 2000;
const LOOK_EVERY_MS = 20;

interface Wait {
  endpoint: Endpoint;
  pending: Pending;
  progress: number;
  since: number;
}

export class ExitFlush {
  readonly #link: KernelLink;
  readonly #whileWaiting: () => void;
  /** Each is waited for in vain only once. */
  readonly #givenUp = new WeakSet<Endpoint>();

  constructor(link: KernelLink, whileWaiting: () => void) {
    this.#link = link;
    this.#whileWaiting = whileWaiting;
  }

  /** Waits for all of them at once, each for as long as it makes progress. `stop` also closes users' sinks. */
  flush(endpoints: readonly Endpoint[], call: 'finish' | 'stop', mayTakeOver: boolean): void {
    let waits: Wait[] = [];
    for (const endpoint of endpoints) {
      if (this.#givenUp.has(endpoint)) continue;
      if (mayTakeOver) endpoint.takeOver();
      const { name, mailbox, inline, buffers } = endpoint;
      const ownCall = buffers ? call : 'finish';
      if (inline !== undefined) {
        inline.call(ownCall).catch(() => {});
        if (mayTakeOver && mailbox.qlen() > 0) this.#giveUp(endpoint, 'is inline and async, and cannot be waited for');
        continue;
      }
      const pending = this.#link.request({ op: 'call', actor: name, call: ownCall, mark: mailbox.mark() });
      pending.done.catch(() => {});
      waits.push({ endpoint, pending, progress: Atomics.load(mailbox.words, at.PROGRESS), since: monotonicNow() });
    }
    while (waits.length > 0) {
      this.#link.pump(LOOK_EVERY_MS);
      this.#whileWaiting();
      waits = waits.filter((wait) => !wait.pending.isSettled && this.#isWorthWaiting(wait));
    }
  }

  /** For events logged after the exit listener has run. Where shared memory can tell, no message is needed. */
  catchUp(endpoints: readonly Endpoint[]): void {
    const behind = endpoints.filter((endpoint) => {
      const { mailbox, inline, buffers, settings } = endpoint;
      const isUp = Atomics.load(mailbox.words, at.READ_BY) === at.READ_BY_THREAD && !mailbox.has(at.DOWN);
      if (this.#givenUp.has(endpoint) || inline || buffers || !isUp) return true;
      const mark = mailbox.mark();
      if (waitFor(mailbox, () => mailbox.hasPassed(mark), settings.syncTimeout))
        return settings.reportDrops && mailbox.unreported();
      this.#giveUp(endpoint, `made no progress for ${settings.syncTimeout} ms`);
      return false;
    });
    this.flush(behind, 'finish', true);
  }

  /** Says on stderr what was dropped and could not be reported in the log itself. */
  confess(endpoints: readonly Endpoint[]): void {
    for (const endpoint of endpoints) {
      const dropped = endpoint.settings.reportDrops && !this.#givenUp.has(endpoint) && endpoint.mailbox.unreported();
      if (!dropped) continue;
      endpoint.mailbox.markReported(dropped);
      toStderr(
        `otp-logger: ${show(endpoint.name)} dropped ${totalDropped(dropped)} log events and could not say so in its log`,
      );
    }
  }

  #isWorthWaiting(wait: Wait): boolean {
    const { mailbox, settings } = wait.endpoint;
    const progress = Atomics.load(mailbox.words, at.PROGRESS);
    if (progress !== wait.progress) Object.assign(wait, { progress, since: monotonicNow() });
    const patience = progress === 0 ? Math.max(settings.syncTimeout, BOOT_MS) : settings.syncTimeout;
    if (monotonicNow() - wait.since < Math.max(patience, LOOK_EVERY_MS)) return true;
    wait.pending.forget();
    this.#giveUp(wait.endpoint, `made no progress for ${patience} ms`);
    return false;
  }

  #giveUp(endpoint: Endpoint, why: string): void {
    const { qlen, dropped } = endpoint.mailbox.info();
    const unreported = endpoint.mailbox.unreported();
    const lost = qlen + (unreported ? totalDropped(unreported) : 0);
    this.#givenUp.add(endpoint);
    toStderr(
      `otp-logger: at exit ${show(endpoint.name)} ${why}: ${lost} log events were lost (${qlen} still queued, ${totalDropped(dropped)} dropped in all)`,
    );
  }
}
