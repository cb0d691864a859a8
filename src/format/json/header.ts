// `{"time":"…","level":"…","pid":…,"msg":`. From one line to the next, little changes but the microseconds.
import type { Level } from '../../logger/levels.ts';
import { putSix, writeNumber } from './numbers.ts';
import { writeString } from './strings.ts';
import { MICROS, microsOfSecond, writeTime } from './time.ts';
import { Snippet, type Writer } from './writer.ts';

export const HEADER_KEYS = ['time', 'level', 'pid', 'msg'];

const BEFORE_TIME = '{"time":';
const FRACTION_AT = 29;
const LETTER_Z = 0x5a;

/** The header of the lines of one level, in one second of one process. */
class Stamp {
  secondStart = Number.NaN;
  pid = 0;
  readonly bytes = new Snippet();
}

export class Header {
  readonly #byLevel = new Map<Level, Stamp>();
  #level: Level | undefined;
  #stamp = new Stamp();

  write(w: Writer, time: number, level: Level, pid: number): void {
    if (level !== this.#level) this.#changeLevel(level);
    const stamp = this.#stamp;
    const fraction = time - stamp.secondStart;
    if (!(fraction >= 0 && fraction < MICROS && pid === stamp.pid)) {
      spell(w, stamp, time, level, pid);
      return;
    }
    stamp.bytes.write(w);
    w.bytes[putSix(w.view, w.start + FRACTION_AT, fraction | 0)] = LETTER_Z;
  }

  #changeLevel(level: Level): void {
    const stamp = this.#byLevel.get(level) ?? new Stamp();
    if (stamp.bytes.size === 0) this.#byLevel.set(level, stamp);
    this.#stamp = stamp;
    this.#level = level;
  }
}

function spell(w: Writer, stamp: Stamp, time: number, level: Level, pid: number): void {
  w.ascii(BEFORE_TIME);
  writeTime(w, time);
  w.ascii(',"level":');
  writeString(w, level);
  w.ascii(',"pid":');
  writeNumber(w, pid);
  w.ascii(',"msg":');
  stamp.bytes.record(w, w.length);
  stamp.secondStart = time - microsOfSecond(time);
  stamp.pid = pid;
}

/** Gives the line another time, for metadata that turns out to hold one. It needs no room, so the line does not move. */
export function replaceTime(w: Writer, time: number): void {
  const { pos } = w;
  w.pos = w.start + BEFORE_TIME.length;
  writeTime(w, time);
  w.pos = pos;
}
