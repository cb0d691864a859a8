// Logs what the actors and their supervisors have to say.
import { totalDropped } from '../../actors/mailbox/ledger.ts';
import type { SupervisorReport } from '../../supervisor/supervisor.ts';
import { unpackThrown } from '../../supervisor/thrown.ts';
import type { ActorRef } from '../config/actor-kind.ts';
import { PROXY_NAME } from '../config/check.ts';
import type { Route } from '../dispatch.ts';
import { NO_METADATA } from '../event.ts';
import { internalEvent, type OwnEvent, removedHandlerEvent, supervisorEvents } from '../reports.ts';
import type { Report } from '../server/messages.ts';
import { toStderr } from '../stderr.ts';
import { atom } from '../terms.ts';
import type { Client } from './client.ts';
import type { Transport } from './connection.ts';
import { killIfExitHangs } from './stuck-thread.ts';

export class ActorReports {
  /** Until every handler that the logger was made with has started. */
  isStarting = true;
  readonly #client: Client;
  readonly #server: Transport;
  #hasProxyRun = false;

  constructor(client: Client, server: Transport) {
    this.#client = client;
    this.#server = server;
  }

  log(report: Report): void {
    const client = this.#client;
    const { actor } = report;
    if (report.kind === 'sinkError') client.sinkFailed(actor, unpackThrown(report.error));
    else if (report.kind === 'stuck') killIfExitHangs(actor);
    else if (report.kind === 'notice') this.#notice(actor, report.text);
    else if (report.kind === 'note') this.#note(report);
    else {
      // In OTP these start before any handler that has a process, so no log begins with them. Here they start together.
      const isFirstStart =
        report.report.kind === 'progress' && (actor === PROXY_NAME ? !this.#hasProxyRun : this.isStarting);
      const hasMailbox = ({ handler }: Route) => handler.module.actor !== undefined;
      this.#hasProxyRun ||= actor === PROXY_NAME;
      for (const event of supervisorEvents(withErrorUnpacked(report.report)))
        client.report(event, actor, isFirstStart ? hasMailbox : undefined);
      if (isFirstStart) return;
    }
    client.reportsLogged++;
  }

  gaveUp(actor: ActorRef): void {
    this.#warn(
      removedHandlerEvent('warning', actor.name, 'reached_max_restart_intensity', lossesOf(actor)),
      actor.name,
    );
  }

  /** A removed handler's ledger goes with it, so this is the last chance to tell of what it could not tell itself. */
  stopped({ name, mailbox, settings }: ActorRef, discarded: number): void {
    const untold = settings.reportDrops ? mailbox.unreported() : undefined;
    const lost = Math.max(discarded, untold ? totalDropped(untold) : 0);
    if (lost === 0) return;
    this.#warn(
      internalEvent('warning', 'handler_stopped', name, { handler: atom(name), lost }, `${lost} log events were lost`),
      name,
    );
  }

  #warn(event: OwnEvent, about: string): void {
    toStderr(event.summary);
    this.#client.report(event, about);
  }

  #note({ actor, text, time }: Report & { kind: 'note' }): void {
    const { dispatcher } = this.#client;
    const route = dispatcher.plan.routes.find(({ owner }) => owner === actor);
    const parts = { time, pid: process.pid, bound: NO_METADATA, own: undefined };
    if (route !== undefined) dispatcher.deliverTo(route, { ...parts, level: 'notice', msg: { kind: 'string', text } });
  }

  /** The handler's formatter is a closure, so only this thread can make the entry. */
  #notice(actor: string, text: string): void {
    const { config } = this.#client;
    const sender = config.listed.some(({ id }) => id === actor) ? config.senderOf(actor) : undefined;
    if (sender === undefined) toStderr(`otp-logger: ${text}`);
    else this.#server.post({ type: 'cast', actor, message: new Uint8Array(sender.formatNotice(text)) });
  }
}

/** How many events an actor that has ended did not write. They count as told of from here on. */
export function lossesOf({ mailbox }: ActorRef): number {
  const untold = mailbox.unreported();
  if (untold) mailbox.markReported(untold);
  return totalDropped(mailbox.info().dropped);
}

function withErrorUnpacked(report: SupervisorReport): SupervisorReport {
  if (!('reason' in report) || report.reason.kind !== 'crash') return report;
  return { ...report, reason: { kind: 'crash', error: unpackThrown(report.reason.error) } };
}
