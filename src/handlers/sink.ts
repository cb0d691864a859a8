// What a handler's output must provide. The mailbox, overload protection, the ledger and supervision are shared.
import type { Batch } from '../actors/mailbox/batch.ts';
import type { Schema } from '../logger/config/schema.ts';

export type { Batch };

/** A log file just before a write to it. Times are the file system's, in milliseconds. */
export interface Append {
  inode: number;
  bornAt: number;
  modifiedAt: number;
  offset: number;
}

export interface SinkContext {
  /** The handler's id. */
  readonly id: string;
  /** True on a calling thread (an inline handler, or at exit), where nothing may be left for the event loop. */
  readonly inline: boolean;
  /** True if an earlier sink of this handler has had the output open. */
  readonly restarted: boolean;
  /** Logs a failure that the sink survives. Call it once for each spell of trouble, not once for each entry. */
  report(error: unknown): void;
  /** Says that a long `write` is getting somewhere, so that waiting callers do not give up. */
  progress(): void;
  /**
   * For a sink that polls a busy output: true when it must stop waiting and return what is left as lost. On a
   * handler's thread that is never; inline it is after `syncTimeout` without progress.
   */
  mustGiveUp(): boolean;
  /** With a spool, for a file: `done` entries of the batch are in the log, and the next go where `append` says. */
  note?(done: number, append: Append | undefined): void;
}

export interface Sink<Options = unknown> {
  /** Take up to this many entries at once, however long a write takes. By default batches are sized by time. */
  readonly batchEvents?: number;
  /**
   * Returns how many of the entries were lost (nothing means none). A throw or a rejection crashes the handler:
   * the whole batch is counted as lost and the supervisor starts a new sink.
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: a sink that cannot lose part of a batch returns nothing
  write(batch: Batch): number | void | Promise<number | void>;
  /** Makes all that was written durable. */
  sync?(): void | Promise<void>;
  /** Used instead of `sync` when the handler is idle or a repeat interval is up. Starts the sync and returns. */
  syncInBackground?(): void;
  /** Takes new values for the keys that may change. */
  configure?(options: Options): void;
  /** The process is exiting, though more entries may still come: finish background work. */
  finish?(): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** The calling thread's knowledge of a sink: the keys that it adds to the settings that all actor handlers have. */
export interface SinkSettings<Options> {
  schema: Schema<Options>;
  /** Whether keys beyond the schema are passed on unchecked. They cannot change. */
  takesAnyKey?: boolean;
  /** Keys that cannot change once the handler is added. */
  writeOnce: readonly (keyof Options & string)[];
  /** Fills in defaults, makes paths absolute and checks keys against each other. Gives the same when given its result. */
  complete(given: Partial<Options>, id: string): Options;
  /** The log file, for a sink that writes one and, of a batch, loses only the last entries. */
  logFile?(options: Options): string | undefined;
  /** The path that this sink renames or truncates, which no other such sink of the logger may share. */
  exclusivePath?(options: Options): string | undefined;
}
