import type { Knobs } from './knobs.ts';

/** Text between backticks is shown as code. */
export interface Lesson {
  id: string;
  title: string;
  idea: string;
  watch: string;
  tryThis: string;
  knobs: Partial<Knobs>;
}

export const LESSONS: readonly Lesson[] = [
  {
    id: 'path',
    title: 'The path of an event',
    idea: 'The caller does the cheap part: it checks the level, runs the filters and formats the event. Then it puts the text in the handler’s mailbox and goes on. The handler is an actor with a thread of its own, and only it touches the disk. `qlen` is the number of events in its mailbox.',
    watch: 'At 3 s the disk stalls for a moment. The mailbox takes up the slack, and the caller never notices.',
    tryThis: 'Stall the disk for longer. What stops `qlen` at 10? The next lesson tells.',
    knobs: { steadyRate: 10, stalls: [{ atMs: 3000, forMs: 700 }] },
  },
  {
    id: 'sync',
    title: 'Sync as back-pressure',
    idea: 'Once `qlen` reaches `syncModeQlen`, a log call becomes a call in Erlang’s sense: it returns only when the event has been handled. Each thread can then add just one more event, so the application slows to the speed of the disk and nothing is lost.',
    watch:
      'From 2 s to 5 s, sixteen threads want twice what the disk can take. The queue stays short; the threads pay in waiting.',
    tryThis:
      'Raise the flood tenfold: `qlen` does not move. Now add threads, and it does: each has one event in the mailbox.',
    knobs: { floodRate: 4000, floodThreads: 16, burstLimitEnable: false },
  },
  {
    id: 'drop',
    title: 'Drop and flush',
    idea: 'Here `syncModeQlen` equals `dropModeQlen`, which turns sync mode off: nobody waits. At `dropModeQlen` the handler tells callers not to send at all. If it ever finds `flushQlen` events waiting, it throws them away unread, to get back to the present.',
    watch:
      'In the flood, drop mode holds `qlen` at 200. In the stall at 6 s the handler cannot publish a mode, so the queue climbs past 1,000 and is flushed.',
    tryThis: 'Raise `flushQlen` to 2,000. The old events survive, and new ones are dropped instead.',
    knobs: {
      steadyRate: 700,
      floodRate: 4000,
      syncModeQlen: 200,
      burstLimitEnable: false,
      stalls: [{ atMs: 6000, forMs: 2000 }],
    },
  },
  {
    id: 'burst',
    title: 'The burst limit',
    idea: 'A fast disk can still be filled by a runaway loop. So the handler writes about `burstLimitMaxCount` events in each one-second window and discards the rest. This is on by default, in OTP and here. OTP says nothing of these losses; this ledger counts them.',
    watch: 'The queue stays short and the mode stays async, yet most of the flood is lost. Look at the lower plot.',
    tryThis: 'Turn the burst limit off. The disk could have taken it all.',
    knobs: { steadyRate: 50, floodRate: 2000, sinkRate: 20_000 },
  },
  {
    id: 'kill',
    title: 'Kill and restart',
    idea: 'As a last resort, a handler that finds more than `overloadKillQlen` events waiting stops itself, mailbox and all. Its supervisor starts a new one after `overloadKillRestartAfter`. A crash is different: the restart comes at once, and the mailbox is kept. (OTP would remove a crashed handler.)',
    watch:
      'The stall ends at 3.5 s, and the handler is killed. It is back 2 s later. At 8 s it crashes, and loses at most the event in its hands.',
    tryThis: 'Crash the handler five more times. Past its restart intensity, the supervisor gives up.',
    knobs: {
      steadyRate: 400,
      syncModeQlen: 200,
      burstLimitEnable: false,
      overloadKillEnable: true,
      overloadKillQlen: 500,
      overloadKillRestartAfter: 2000,
      stalls: [{ atMs: 1500, forMs: 2000 }],
      crashes: [8000],
    },
  },
  {
    id: 'proxy',
    title: 'The proxy and send_nosuspend',
    idea: 'A node sends its events over a link to `logger_proxy`, which logs them again, like any other caller. The node sends with `send_nosuspend`: when the link is full, it drops the event rather than wait. Trouble with one node’s disk never stops another node.',
    watch:
      'At 2 s the disk stalls. The proxy waits for the handler, the link fills, and the node drops events without ever waiting. At 7 s the link is cut.',
    tryThis: 'Make the link wait when busy. The stall now loses nothing, and reaches the node.',
    knobs: {
      steadyRate: 0,
      nodeRate: 700,
      burstLimitEnable: false,
      stalls: [{ atMs: 2000, forMs: 2000 }],
      cuts: [{ atMs: 7000, forMs: 1000 }],
    },
  },
];
