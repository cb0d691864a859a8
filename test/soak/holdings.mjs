// What the process holds: its descriptors and threads. Only Linux tells what a descriptor is, and counts threads.
import fs from 'node:fs';

const namesIn = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);

export const holdings = () => ({ descriptors: namesIn('/dev/fd').length, threads: namesIn('/proc/self/task').length });

/** What each descriptor is open on, without the numbers that differ from one round to the next. */
export const openFiles = () =>
  namesIn('/proc/self/fd').flatMap((fd) => {
    try {
      return [fs.readlinkSync(`/proc/self/fd/${fd}`).replace(/\d+/g, '#')];
    } catch {
      // The one that listed the folder.
      return [];
    }
  });

/** Those that are open now beyond the ones in `earlier`. */
export function openedSince(earlier) {
  const added = openFiles();
  for (const file of earlier) if (added.includes(file)) added.splice(added.indexOf(file), 1);
  return added;
}
