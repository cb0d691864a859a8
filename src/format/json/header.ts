// `{"time":"…","level":"…","pid":…,"msg":`. From one line to the next, little changes but the microseconds.
import type { Level } from '../../logger/levels.ts';
import { putDigits, writeNumber } from './numbers.ts';
import { writeString } from './strings.ts';
import { Snippet, type Writer } from './writer.ts';

export const HEADER_KEYS = ['time', 'level', 'pid', 'msg'];

const MICROS = 1e6;

/** RFC 3339 in UTC. Every safe integer is a time with a four-digit year, so the width is fixed. */
export function timeText(time: number): string {
  const fraction = ((time % MICROS) + MICROS) % MICROS;
  const seconds = new Date((time - fraction) / 1000).toISOString().slice(0, 20);
  return `${seconds}${String(fraction).padStart(6, '0')}Z`;
}

export class Header {
  readonly #upToSecond = new Snippet();
  #secondStart = Number.NaN;
  readonly #byLevel = new Map<Level, Snippet>();
  #level: Level = 'info';
  #pid = -1;
  #afterTime = new Snippet();

  write(w: Writer, time: number, level: Level, pid: number): void {
    this.#writeTime(w, time);
    if (level === this.#level && pid === this.#pid) this.#afterTime.write(w);
    else this.#changeLevel(w, level, pid);
  }

  /** Gives the line another time, for metadata that turns out to hold one. */
  replaceTime(w: Writer, time: number): void {
    const text = timeText(time);
    for (let i = 0; i < text.length; i++) w.bytes[w.start + '{"time":"'.length + i] = text.charCodeAt(i);
  }

  #writeTime(w: Writer, time: number): void {
    const fraction = time - this.#secondStart;
    if (fraction >= 0 && fraction < MICROS) {
      this.#upToSecond.write(w);
      w.reserve(6);
      w.pos = putDigits(w.bytes, w.pos, fraction | 0, 6);
    } else {
      this.#changeSecond(w, time);
    }
  }

  #changeSecond(w: Writer, time: number): void {
    const text = timeText(time);
    const upToSecond = `{"time":"${text.slice(0, 20)}`;
    const fraction = text.slice(20, 26);
    w.ascii(upToSecond);
    this.#upToSecond.record(w, upToSecond.length);
    this.#secondStart = time - Number(fraction);
    w.ascii(fraction);
  }

  #changeLevel(w: Writer, level: Level, pid: number): void {
    if (pid !== this.#pid) this.#byLevel.clear();
    let snippet = this.#byLevel.get(level);
    if (snippet === undefined) {
      const before = w.length;
      w.ascii('Z","level":');
      writeString(w, level);
      w.ascii(',"pid":');
      writeNumber(w, pid);
      w.ascii(',"msg":');
      snippet = new Snippet();
      snippet.record(w, w.length - before);
      this.#byLevel.set(level, snippet);
    } else {
      snippet.write(w);
    }
    this.#afterTime = snippet;
    this.#level = level;
    this.#pid = pid;
  }
}
