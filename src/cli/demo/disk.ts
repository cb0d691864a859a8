// The demo's sink, as any user of actorHandler would write one: a real file on a slow disk that can be stalled.
import fs from 'node:fs';
import type { UserSink } from '../../handlers/user-sink.ts';
import { DISK_EVENTS_PER_SECOND, STALLED, STUCK } from './dials.ts';

export const url = import.meta.url;

export default function slowDisk({ path, dials }: { path: string; dials: Int32Array }): UserSink {
  const fd = fs.openSync(path, 'a');
  return {
    write(entries) {
      Atomics.wait(dials, STALLED, 0, (1000 * entries.length) / DISK_EVENTS_PER_SECOND);
      Atomics.store(dials, STUCK, Atomics.load(dials, STALLED));
      Atomics.wait(dials, STALLED, 1);
      Atomics.store(dials, STUCK, 0);
      fs.writeFileSync(fd, Buffer.concat(entries));
    },
    close: () => fs.closeSync(fd),
  };
}
