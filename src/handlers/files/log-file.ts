// A regular file that entries are appended to, known by its name: it is opened again when the name moves on.
import fs from 'node:fs';
import path from 'node:path';
import type { Batch, SinkContext } from '../sink.ts';
import { isLine, NEWLINE, runWithin, startOf } from './batch.ts';
import { codeOf, statOf, syncFolderOf } from './paths.ts';
import { cannot, Trouble } from './trouble.ts';

const { O_APPEND, O_CREAT, O_NONBLOCK, O_WRONLY } = fs.constants;
// O_APPEND keeps the writes of several processes apart, and follows a truncation. O_NONBLOCK means nothing to a
// regular file, but keeps `open` from hanging should a FIFO take its place.
const APPEND = O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK;
const CLOSED = -1;

export class LogFile {
  /** Bytes in the file, as last seen plus what was appended since. */
  size = 0;
  /** When the file was last changed before it was opened, in milliseconds since the epoch. */
  modifiedAt = 0;
  #path: string;
  readonly #flags: number;
  readonly #context: SinkContext;
  readonly #writing: Trouble;
  readonly #syncing: Trouble;
  #fd = CLOSED;
  #inode = 0;
  #device = 0;
  /** The file may end in the middle of a line. */
  #mayBeTorn = false;
  #writes = 0;
  #writesSynced = 0;
  #nameSynced = true;
  #syncRunning = false;

  /** `flags` are added to every `open`. */
  constructor(file: string, context: SinkContext, flags = 0) {
    this.#path = file;
    this.#flags = APPEND | flags;
    this.#context = context;
    this.#writing = new Trouble(context, `write to the log ${file}`);
    this.#syncing = new Trouble(context, `sync the log ${file}`);
  }

  /** Opens `file`, making its folders, and only then lets go of the one that was open. */
  open(flags = 0, file = this.#path): void {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const fd = fs.openSync(file, this.#flags | flags);
    this.close();
    const stats = fs.fstatSync(fd);
    this.#fd = fd;
    this.#path = file;
    this.#inode = stats.ino;
    this.#device = stats.dev;
    this.#mayBeTorn = stats.size > 0;
    this.#nameSynced = false;
    this.size = stats.size;
    this.modifiedAt = stats.mtimeMs;
  }

  get isOpen(): boolean {
    return this.#fd !== CLOSED;
  }

  /** Catches up with what others did to the file. Returns whether it had to be opened again, and throws if it cannot. */
  follow(): boolean {
    const stats = this.isOpen ? statOf(this.#path) : undefined;
    if (stats !== undefined && stats.ino === this.#inode && stats.dev === this.#device) {
      this.size = stats.size;
      return false;
    }
    this.close();
    this.open();
    return true;
  }

  /** Ends a line that a crash left unfinished, if entry `next` is a line too. Call it before measuring the room. */
  mend(batch: Batch, next: number): void {
    if (!this.#mayBeTorn) return;
    if (isLine(batch, next) && this.#endsMidLine()) this.size += fs.writeSync(this.#fd, '\n');
    this.#mayBeTorn = false;
  }

  /** Appends entries `from` to `to` (exclusive). Returns the index of the first that is not in the file. */
  append(batch: Batch, from: number, to: number): number {
    const start = startOf(batch, from);
    const end = batch.endOf(to - 1);
    let at = start;
    this.#writes++;
    try {
      while (at < end) at += fs.writeSync(this.#fd, batch.bytes, at, end - at);
    } catch (error) {
      const reached = runWithin(batch, from, at - start);
      this.size += at - start;
      this.#takeBack(at - startOf(batch, reached));
      this.failed(error);
      return reached;
    }
    this.size += end - start;
    this.#writing.succeeded(end - start);
    return to;
  }

  /** Reports, once a spell, why entries are being lost. */
  failed(error: unknown): void {
    this.#writing.failed(error);
  }

  sync(): void {
    if (!this.isOpen) return;
    try {
      this.#syncData();
    } catch (error) {
      throw cannot(`sync the log ${this.#path}`, error);
    }
    if (!this.#nameSynced) syncFolderOf(this.#path);
    this.#nameSynced = true;
  }

  syncInBackground(): void {
    if (!this.isOpen || this.#syncRunning || this.#writesSynced === this.#writes) return;
    if (this.#context.inline) {
      this.#syncOrReport();
      return;
    }
    const writes = this.#writes;
    this.#syncRunning = true;
    fs.fdatasync(this.#fd, (error) => {
      this.#syncRunning = false;
      // Overtaken by `sync` or `close`: the descriptor may have been another file's by the time it was used.
      if (this.#writesSynced >= writes) return;
      this.#writesSynced = writes;
      if (error && !cannotBeSynced(error)) this.#syncing.failed(error);
      else this.#syncing.succeeded();
      this.syncInBackground();
    });
  }

  /** Syncs first, because a later `sync` answers for these entries too. Never throws. */
  close(): void {
    if (!this.isOpen) return;
    this.#syncOrReport();
    this.#writesSynced = this.#writes;
    try {
      fs.closeSync(this.#fd);
    } catch (error) {
      this.failed(error);
    }
    this.#fd = CLOSED;
  }

  #syncData(): void {
    if (this.#writesSynced === this.#writes) return;
    try {
      fs.fdatasyncSync(this.#fd);
    } catch (error) {
      if (!cannotBeSynced(error)) throw error;
    }
    this.#writesSynced = this.#writes;
    this.#syncing.succeeded();
  }

  #syncOrReport(): void {
    try {
      this.#syncData();
    } catch (error) {
      this.#syncing.failed(error);
    }
  }

  /** Removes the piece of an entry that a short write left, unless someone else has written to the file. */
  #takeBack(bytes: number): void {
    if (bytes === 0) return;
    this.#mayBeTorn = true;
    try {
      if (fs.fstatSync(this.#fd).size !== this.size) return;
      fs.ftruncateSync(this.#fd, this.size - bytes);
      this.size -= bytes;
    } catch {
      // The piece stays, and `mend` ends its line.
    }
  }

  #endsMidLine(): boolean {
    let reader: number | undefined;
    try {
      reader = fs.openSync(this.#path, 'r');
      const { size } = fs.fstatSync(this.#fd);
      const last = new Uint8Array(1);
      if (size === 0 || fs.readSync(reader, last, 0, 1, size - 1) === 0 || last[0] === NEWLINE) return false;
      // Another process may be in the middle of a write. An empty write waits for it, and then the size has changed.
      fs.writeSync(this.#fd, last, 0, 0);
      return fs.fstatSync(this.#fd).size === size;
    } catch {
      // A log may be writable and not readable.
      return false;
    } finally {
      if (reader !== undefined) fs.closeSync(reader);
    }
  }
}

function cannotBeSynced(error: unknown): boolean {
  return codeOf(error) === 'EINVAL' || codeOf(error) === 'ENOTSUP';
}
