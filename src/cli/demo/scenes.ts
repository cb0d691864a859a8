import { DISK_EVENTS_PER_SECOND as DISK, THREADS } from './dials.ts';
import type { Stage } from './stage.ts';

export interface Scene {
  title: string;
  story: string;
  /** `linger` gives the viewer time to look. */
  play(stage: Stage, linger: (ms: number) => Promise<void>): Promise<void>;
}

const CALM = DISK / 20;

async function calmDown(stage: Stage): Promise<void> {
  stage.load(CALM);
  await stage.until('an empty mailbox', (now) => now.qlen === 0 && now.mode === 'async');
}

/** A stalled handler publishes no mode. It stalls in async mode here, so senders go on filling its mailbox. */
async function stallUntil(stage: Stage, qlen: number): Promise<void> {
  stage.stall(true);
  await stage.until('the stall', (now) => now.stalled);
  stage.load(DISK / 2);
  await stage.until(`qlen ${qlen}`, (now) => now.qlen >= qlen);
  stage.load(CALM);
  stage.stall(false);
}

export const SCENES: readonly Scene[] = [
  {
    title: 'Steady logging',
    story: `${THREADS} threads log into a mailbox. The handler's own thread writes the file.`,
    async play(stage, linger) {
      stage.load(CALM);
      await stage.until('the first events', (now) => now.written >= 10);
      await linger(1500);
    },
  },
  {
    title: 'A flood',
    story: 'They want four times what the disk can take. Sync mode makes them wait.',
    async play(stage, linger) {
      // Each waiting thread has one event queued, so the mode shows only with a threshold below their number.
      await stage.configure({ syncModeQlen: THREADS - 2 });
      stage.load(4 * DISK);
      await stage.until('sync mode', (now) => now.mode === 'sync');
      await linger(2000);
    },
  },
  {
    title: 'The same flood, with sync mode turned off',
    story: 'Now nobody waits. At dropModeQlen, callers drop their events and count them.',
    async play(stage, linger) {
      await stage.configure({ syncModeQlen: stage.look().settings.dropModeQlen });
      await stage.until('drop mode', (now) => now.dropped.dropMode > 0);
      await linger(2000);
      await calmDown(stage);
    },
  },
  {
    title: 'A stalled disk',
    story: 'The mailbox fills. Past flushQlen, the handler discards the backlog.',
    async play(stage, linger) {
      const { settings, dropped } = stage.look();
      await stallUntil(stage, 1.25 * settings.flushQlen);
      await stage.until('a flush', (now) => now.dropped.flush > dropped.flush);
      await linger(1000);
    },
  },
  {
    title: 'A kill and a restart',
    story: 'Another stall, with the overload kill on. The supervisor starts a new thread.',
    async play(stage, linger) {
      await stage.configure({ overloadKillEnable: true, overloadKillQlen: 500, overloadKillRestartAfter: 1000 });
      await stallUntil(stage, 750);
      await stage.until('the restart', (now) => now.restarts > 0 && now.running);
      const { written } = stage.look();
      await stage.until('the new thread to write', (now) => now.written > written);
      await linger(1000);
    },
  },
];
