// A regular file that entries are appended to, known by its name: it is opened again when the name moves on.
import fs from 'node:fs';
import { startOf } from '../../actors/mailbox/batch.ts';
import type { Batch, SinkContext } from '../sink.ts';
import { type Access, grant, openWithAccess } from './access.ts';
import { isLine, NEWLINE, runWithin } from './batch.ts';
import { codeOf, IS_CONFINED, leadsTo, readAt, statOf } from './paths.ts';
import { Syncer } from './syncer.ts';
import { Trouble } from './trouble.ts';

const { O_APPEND, O_NONBLOCK, O_RDWR, O_SYNC, O_WRONLY } = fs.constants;
// O_APPEND keeps the writes of several processes apart, and follows a truncation. O_NONBLOCK means nothing to a
// regular file, but keeps `open` from hanging should a FIFO take its place.
const APPEND = O_APPEND | O_NONBLOCK;
const CLOSED = -1;
/** A kill cuts a write short only at a multiple of this. */
const PAGE_BYTES = 4096;

export interface LogFileOptions {
  /** Each write is on the disk when it returns. */
  sync?: boolean;
  fileMode?: number;
  /** The mode and owner for the first file, if it has to be made. */
  like?: Access;
}

export class LogFile {
  /** Bytes in the file, as last seen plus what was appended since. */
  size = 0;
  /** When the file was last changed, as of the last `open` or `follow`, in milliseconds since the epoch. */
  modifiedAt = 0;
  fd = CLOSED;
  #path: string;
  readonly #syncsEachWrite: boolean;
  readonly #context: SinkContext;
  readonly #writing: Trouble;
  readonly #syncer: Syncer;
  #fileMode: number | undefined;
  /** The mode and owner as last seen, for the file that follows this one. */
  #access: Access | undefined;
  #inode = 0;
  #device = 0;
  #bornAt = 0;
  #isReadable = false;
  /** Somebody else has been seen to append to it. */
  #isShared = false;
  /** The file may end in the middle of a line. */
  #mayBeTorn = false;
  #endOfAppend: number | undefined;

  constructor(file: string, context: SinkContext, { sync = false, fileMode, like }: LogFileOptions = {}) {
    this.#path = file;
    this.#context = context;
    this.#syncsEachWrite = sync;
    this.#fileMode = fileMode;
    this.#access = like;
    this.#writing = new Trouble(context, `write to the log ${file}`);
    this.#syncer = new Syncer(file, context);
  }

  /** Opens `file`, making its folders, and only then lets go of the one that was open. */
  open(flags = 0, file = this.#path): void {
    const fd = this.#openToAppend(file, APPEND | flags | (this.#syncsEachWrite ? O_SYNC : 0));
    const stats = fs.fstatSync(fd);
    if (stats.isFIFO()) {
      fs.closeSync(fd);
      throw new Error('a FIFO has taken its place');
    }
    this.letGo();
    this.fd = fd;
    this.#syncer.adopt(fd);
    this.#path = file;
    this.#inode = stats.ino;
    this.#bornAt = stats.birthtimeMs;
    // As `follow` will see it: on Windows `fstat` can give another.
    this.#device = statOf(file)?.dev ?? stats.dev;
    this.#mayBeTorn = stats.size > 0;
    this.#saw(stats);
    if (stats.isFile()) this.setMode(this.#fileMode);
  }

  get isOpen(): boolean {
    return this.fd !== CLOSED;
  }

  /** What a new file of this log gets. */
  get access(): Access | undefined {
    const mode = this.#fileMode ?? this.#access?.mode;
    return mode === undefined ? undefined : { mode, uid: this.#access?.uid, gid: this.#access?.gid };
  }

  setMode(fileMode: number | undefined): void {
    this.#fileMode = fileMode;
    if (fileMode !== undefined && this.isOpen) grant(this.fd, { mode: fileMode });
  }

  /** Whether the name still leads to the open file. If so, catches up with what others did to it. */
  isCurrent(): boolean {
    const stats = this.isOpen ? statOf(this.#path) : undefined;
    if (stats === undefined || stats.ino !== this.#inode || stats.dev !== this.#device) return false;
    if (stats.ino > Number.MAX_SAFE_INTEGER && !leadsTo(this.#path, this.fd)) return false;
    if (stats.size > this.size) this.#isShared = this.#mayBeTorn = true;
    this.#saw(stats);
    return true;
  }

  /** Opens the file again unless it is current. Returns whether it had to, and throws if it cannot. */
  follow(): boolean {
    if (this.isCurrent()) return false;
    if (this.isOpen) this.#access = fs.fstatSync(this.fd);
    this.letGo();
    this.open();
    return true;
  }

  /** Ends a line that a crash left unfinished, if entry `next` is a line too. Call it before measuring the room. */
  mend(batch: Batch, next: number): void {
    if (!this.#mayBeTorn) return;
    if (isLine(batch, next) && this.#endsMidLine()) this.size += fs.writeSync(this.fd, '\n');
    this.#mayBeTorn = false;
  }

  /** Appends entries `from` to `to` (exclusive). Returns the index of the first that is not in the file. */
  append(batch: Batch, from: number, to: number): number {
    const start = startOf(batch, from);
    const end = batch.endOf(to - 1);
    let at = start;
    // O_SYNC leaves a sync little to do, but on macOS it does not empty the drive's cache.
    if (!(this.#syncsEachWrite && IS_CONFINED)) this.#syncer.wrote();
    this.#endOfAppend = undefined;
    this.#context.note?.(from, {
      inode: this.#inode,
      bornAt: this.#bornAt,
      modifiedAt: this.modifiedAt,
      offset: this.size,
    });
    try {
      while (at < end) at += fs.writeSync(this.fd, batch.bytes, at, end - at);
    } catch (error) {
      const reached = runWithin(batch, from, at - start);
      this.size += at - start;
      this.#takeBack(at - startOf(batch, reached));
      this.failed(error);
      return reached;
    }
    this.size += end - start;
    this.#writing.succeeded(end - start);
    if (this.#isShared && isLine(batch, from)) this.#partFromTornLine(end - start);
    // Windows has no O_SYNC.
    if (this.#syncsEachWrite && O_SYNC === undefined) this.#syncer.syncCurrent();
    return to;
  }

  /** Where the last append ended, whoever else appends. Node has no `lseek`, so what lies beyond is read and counted. */
  endOfAppend(): number | undefined {
    if (this.#endOfAppend !== undefined || !this.#isReadable) return this.#endOfAppend;
    const scrap = Buffer.allocUnsafe(64 * 1024);
    for (let beyond = 0; ; ) {
      const { size } = fs.fstatSync(this.fd);
      const read = fs.readSync(this.fd, scrap, 0, scrap.length, null);
      if (read === 0) {
        this.#endOfAppend = size - beyond;
        return this.#endOfAppend;
      }
      beyond += read;
    }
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
    this.fd = CLOSED;
  }

  close(): void {
    this.#syncer.close();
    this.fd = CLOSED;
  }

  #openToAppend(file: string, flags: number): number {
    try {
      const fd = openWithAccess(file, flags | O_RDWR, this.access);
      this.#isReadable = true;
      return fd;
    } catch (error) {
      // A log may be writable and not readable.
      if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'ERR_ACCESS_DENIED') throw error;
      const fd = openWithAccess(file, flags | O_WRONLY, this.access);
      this.#isReadable = false;
      return fd;
    }
  }

  #saw(stats: fs.Stats): void {
    this.size = stats.size;
    this.modifiedAt = stats.mtimeMs;
    this.#access = stats;
  }

  /** Removes the piece of an entry that a short write left, unless someone else has written to the file. */
  #takeBack(bytes: number): void {
    if (bytes === 0) return;
    this.#mayBeTorn = true;
    try {
      if (fs.fstatSync(this.fd).size !== this.size) return;
      fs.ftruncateSync(this.fd, this.size - bytes);
      this.size -= bytes;
    } catch {
      // The piece stays, and `mend` ends its line.
    }
  }

  #isMidLine(offset: number): boolean {
    return offset > 0 && (readAt(this.fd, offset - 1, 1)[0] ?? NEWLINE) !== NEWLINE;
  }

  #endsMidLine(): boolean {
    const { size } = fs.fstatSync(this.fd);
    if (!this.#isReadable || !this.#isMidLine(size)) return false;
    // Another process may be in the middle of a write. An empty write waits for it, and then the size has changed.
    fs.writeSync(this.fd, new Uint8Array(1), 0, 0);
    return fs.fstatSync(this.fd).size === size;
  }

  /** If a writer was killed in a write that came just before ours, the last byte of its torn line becomes a newline. */
  #partFromTornLine(appended: number): void {
    let fd: number | undefined;
    try {
      if (fs.fstatSync(this.fd).size === this.size) return;
      const start = (this.endOfAppend() ?? 0) - appended;
      if (start % PAGE_BYTES !== 0 || !this.#isMidLine(start)) return;
      fd = fs.openSync(this.#path, O_WRONLY | O_NONBLOCK);
      if (leadsTo(this.#path, this.fd) && leadsTo(this.#path, fd)) fs.writeSync(fd, '\n', start - 1);
    } catch {
      // The entries are in the file, though the first shares its line.
    } finally {
      if (fd !== undefined) fs.closeSync(fd);
    }
  }
}
