import type { Batch } from './mailbox/batch.ts';
import type { DropCause } from './mailbox/ledger.ts';
import type { ActorSettings } from './settings.ts';

export type Eventually<T> = T | Promise<T>;

/**
 * Requests that take their turn behind the events sent before them. `drain` only waits for that turn; `finish` says
 * that the process is exiting; `stop` is the last.
 */
export type Call = 'drain' | 'sync' | 'finish' | 'suspend' | 'resume' | 'stop';

/** What an actor does with its mail: OTP's callback module. A throw or a rejection crashes the actor. */
export interface Behaviour<Options = unknown> {
  /** How notices name the actor. */
  readonly who: string;
  /** What the events that `handle` loses are counted as. */
  readonly lossCause: DropCause;
  /** Take up to this many at once, however long they take. By default batches are sized by time. */
  readonly batchEvents?: number;
  /** Returns how many of the events were lost. */
  handle(batch: Batch): Eventually<number>;
  /** Puts out a notice about the actor itself. False if it was lost. */
  notice(text: string): Eventually<boolean>;
  /** Called between batches, and with `idle` set once the load has stopped. */
  tick(now: number, idle: boolean): Eventually<void>;
  call(call: 'sync' | 'finish' | 'stop'): Eventually<void>;
  configure(options: Options): void;
  /** Takes a message that needs no answer. */
  cast(message: unknown): Eventually<void>;
}

export type Control<Options = unknown> =
  | { type: 'call'; id: number; call: Call; mark: number }
  | { type: 'configure'; settings: ActorSettings; options: Options }
  | { type: 'cast'; message: unknown };

/** From an actor's thread to its supervisor's. */
export type Signal =
  | { type: 'started' | 'overloaded' }
  | { type: 'reply'; id: number; error?: unknown }
  | { type: 'tell'; message: unknown };

/** All that a thread needs to become an actor. Plain data, so it can be kept and used again at each restart. */
export interface ActorSpec<Options = unknown> {
  kind: 'handler' | 'proxy';
  mailbox: SharedArrayBuffer;
  settings: ActorSettings;
  options: Options;
  /** Its thread's code, if that is not the common one. */
  code?: string;
}
