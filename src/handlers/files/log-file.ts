// A regular file that entries are appended to, known by its name: it is opened again when the name moves on.
import fs from 'node:fs';
import type { Batch, SinkContext } from '../sink.ts';
import { isLine, NEWLINE, runWithin, startOf } from './batch.ts';
import { openMakingFolders, statOf } from './paths.ts';
import { Syncer } from './syncer.ts';
import { Trouble } from './trouble.ts';

const { O_APPEND, O_CREAT, O_NONBLOCK, O_SYNC, O_WRONLY } = fs.constants;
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
  readonly #writing: Trouble;
  readonly #syncer: Syncer;
  #fd = CLOSED;
  #inode = 0;
  #device = 0;
  /** The file may end in the middle of a line. */
  #mayBeTorn = false;

  /** `flags` are added to every `open`. */
  constructor(file: string, context: SinkContext, flags = 0) {
    this.#path = file;
    this.#flags = APPEND | flags;
    this.#writing = new Trouble(context, `write to the log ${file}`);
    this.#syncer = new Syncer(file, context);
  }

  /** Opens `file`, making its folders, and only then lets go of the one that was open. */
  open(flags = 0, file = this.#path): void {
    const fd = openMakingFolders(file, this.#flags | flags);
    this.letGo();
    this.#fd = fd;
    this.#syncer.adopt(fd);
    const stats = fs.fstatSync(fd);
    this.#path = file;
    this.#inode = stats.ino;
    this.#device = stats.dev;
    this.#mayBeTorn = stats.size > 0;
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
    this.letGo();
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
    if ((this.#flags & O_SYNC) === 0) this.#syncer.wrote();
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
    this.#syncer.sync();
  }

  syncInBackground(): void {
    this.#syncer.syncInBackground();
  }

  /** Stops writing to the open file. A later `sync` still answers for its entries. */
  letGo(): void {
    this.#syncer.retire();
    this.#fd = CLOSED;
  }

  close(): void {
    this.#syncer.close();
    this.#fd = CLOSED;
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
