// A ring of files, `name.1` to `name.N`: when an entry does not fit in one, the next is emptied and takes over.
import fs from 'node:fs';
import { runWithin } from '../files/batch.ts';
import { LogFile } from '../files/log-file.ts';
import { removeIfThere } from '../files/paths.ts';
import { Trouble } from '../files/trouble.ts';
import type { Batch, Sink, SinkContext } from '../sink.ts';
import { loadIndex, nextFile, saveIndex, saveSize, type WrapIndex, type WrapSize } from './wrap-index.ts';

export class WrapLog implements Sink {
  readonly #name: string;
  readonly #size: WrapSize;
  readonly #index: WrapIndex;
  readonly #file: LogFile;
  readonly #indexing: Trouble;
  #indexSaved = false;
  #exiting = false;

  constructor(name: string, size: WrapSize, context: SinkContext) {
    this.#name = name;
    this.#size = size;
    this.#index = loadIndex(name, size.maxNoFiles);
    this.#indexing = new Trouble(context, `save the index of ${name}`);
    this.#file = new LogFile(`${name}.${this.#index.current}`, context);
    this.#file.open();
    this.#begin();
  }

  write(batch: Batch): number {
    const file = this.#file;
    let next = 0;
    try {
      const sizeBefore = file.size;
      if (file.follow() || file.size < sizeBefore) this.#begin();
      while (next < batch.count) {
        file.mend(batch, next);
        const fitting = runWithin(batch, next, this.#size.maxNoBytes - file.size);
        if (fitting === next && file.size > 0) {
          this.#wrap();
          continue;
        }
        // An entry larger than a whole file gets one to itself.
        const end = Math.max(fitting, next + 1);
        const reached = file.append(batch, next, end);
        this.#index.counts[this.#index.current - 1]! += reached - next;
        this.#indexSaved = false;
        next = reached;
        if (reached < end) break;
      }
    } catch (error) {
      file.failed(error);
    }
    if (this.#exiting) this.#save();
    return batch.count - next;
  }

  sync(): void {
    this.#save();
    this.#file.sync();
  }

  syncInBackground(): void {
    this.#save();
    this.#file.syncInBackground();
  }

  finish(): void {
    this.#exiting = true;
    this.#save();
  }

  close(): void {
    this.#save();
    this.#file.close();
  }

  #wrap(): void {
    const { current, counts } = this.#index;
    const next = nextFile(current, this.#size.maxNoFiles);
    this.#file.open(fs.constants.O_TRUNC, `${this.#name}.${next}`);
    this.#index.current = next;
    // A log that was given fewer files sheds the extra ones as OTP's does: on coming round, when they are the oldest.
    // Their counts stay in the index until it is down to size.
    const shed = next === 1 ? counts.length - current : 0;
    if (current === this.#size.maxNoFiles) counts.length = current;
    this.#begin();
    for (let extra = shed; extra > 0; extra--) removeIfThere(`${this.#name}.${current + extra}`);
  }

  /** Records a newly opened file as the current one. */
  #begin(): void {
    if (this.#file.size === 0) this.#index.counts[this.#index.current - 1] = 0;
    this.#indexSaved = false;
    this.#save();
  }

  /** Entries matter more than the index, which the next start can work out again. */
  #save(): void {
    if (this.#indexSaved) return;
    try {
      saveIndex(this.#name, this.#index);
      saveSize(this.#name, this.#size);
      this.#indexSaved = true;
      this.#indexing.succeeded();
    } catch (error) {
      this.#indexing.failed(error);
    }
  }
}
