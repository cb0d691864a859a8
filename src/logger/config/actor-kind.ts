// What the logger needs to know of a handler that has a mailbox. src/handlers provides it.
import type { ActorSpec } from '../../actors/behaviour.ts';
import type { Mailbox } from '../../actors/mailbox/mailbox.ts';
import type { ActorSettings } from '../../actors/settings.ts';
import type { Driver } from '../../supervisor/supervised-actor.ts';
import type { EventParts } from '../event.ts';

export interface ActorKind<Handler> {
  /** Checks the handler's own `config` and fills in its defaults. With `old`, checks it as a change. */
  complete(handler: Handler, change?: { how: 'set' | 'update'; old: Handler }): Handler;
  /** The path that the handler rotates, if any. */
  exclusivePath(handler: Handler): string | undefined;
  /** Whether a handler with this `config` has to write on the calling thread here, though it did not ask to. */
  prefersInline(config: never): boolean;
  spec(handler: Handler, mailbox: SharedArrayBuffer): ActorSpec;
  /** Makes this thread's sender, or brings `existing` up to date. */
  connect(handler: Handler, spec: ActorSpec, host: SenderHost, existing: HandlerSender | undefined): HandlerSender;
  /** The module's own `log`, which the dispatcher may bypass. A module that wraps it has another. */
  log: unknown;
}

export interface SenderHost {
  /** In whose name this thread claims lanes. */
  readonly laneOwner: number;
  /** Whether nothing may be left queued when a log call returns. */
  readonly mayEndUnseen?: boolean;
  /** Counts an event that was dropped because logging caused it, too many levels down. */
  tooDeep(): void;
  formatterCrashed(id: string, error: unknown): void;
  sinkFailed?(id: string, error: unknown): void;
  /** An event was refused because nobody reads the handler's mailbox. */
  foundDown(id: string): void;
}

/** An actor as a calling thread sees it. */
export interface ActorRef {
  /** Its name in the supervision tree. */
  readonly name: string;
  readonly mailbox: Mailbox;
  readonly settings: ActorSettings;
  /** Whether this thread reads the mailbox itself. */
  readonly isInline: boolean;
  /** Whether what its sink has taken may still be lost until it is told to finish. */
  readonly buffers: boolean;
  readonly spool?: SpoolRef;
}

/** The files in which a mailbox's entries outlive the process. */
export interface SpoolRef {
  /** Removes them, unless entries are still queued. */
  remove(): void;
  /** Once nobody will read the mailbox again: gives back their memory, and does `release`. */
  close(removes: boolean): void;
  /** This thread has done with them. */
  release(): void;
}

/** One thread's way into a handler's mailbox. */
export interface HandlerSender extends ActorRef {
  send(parts: EventParts): void;
  /** Runs the handler on this thread. */
  readonly inlineDriver: Driver;
  /** One of the handler's own notices, as an entry. */
  formatNotice(text: string): Uint8Array;
}
