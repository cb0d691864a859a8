// The driver for an actor with a thread of its own: the inside of that thread. Its outside is in the supervisor.
import { type MessagePort, parentPort, receiveMessageOnPort } from 'node:worker_threads';
import type { ActorSpec, Behaviour, Control, Eventually, Signal } from './behaviour.ts';
import { run } from './job.ts';
import { Mailbox } from './mailbox/mailbox.ts';
import { monotonicNow, nap, sleep } from './mailbox/waiting.ts';
import { Protection } from './overload/protection.ts';
import { BATCH_EVENTS } from './pace.ts';
import { Actor } from './step.ts';
import { threadData } from './thread.ts';

/** Under a light load, events gather for this long, so that neither side pays a wake-up and a write for each. */
const NAP_MS = 20;
/** With this many events a batch is worth its write, and there is no nap. */
const ENOUGH_EVENTS = BATCH_EVENTS / 4;
/** The thread's own timers and I/O get a turn at least this often. */
const TURN_MS = 20;

export interface ActorThreadData<Options> {
  spec: ActorSpec<Options>;
  /** Whether the last life was ended by an overload kill. */
  wasKilled: boolean;
  /** Not `parentPort`, which Deno cannot read without the event loop. */
  controls: MessagePort;
}

export interface ActorContext<Options> {
  kind: ActorSpec['kind'];
  options: Options;
  mailbox: Mailbox;
  /** Sends a message to the supervisor's thread. */
  tell(message: unknown): void;
}

export function runActor<Options>(open: (context: ActorContext<Options>) => Eventually<Behaviour<Options>>): void {
  const port = parentPort!;
  const { spec, wasKilled, controls } = threadData<ActorThreadData<Options>>();
  const mailbox = new Mailbox(spec.mailbox);
  const send = (signal: Signal) => {
    try {
      port.postMessage(signal);
    } catch {
      // What a user's sink throws may hold things that cannot be cloned.
      port.postMessage({ ...signal, error: String((signal as { error?: unknown }).error) });
    }
  };
  // The listener keeps the thread alive, and takes the messages that come while the loop is awaiting something.
  const heard: Control[] = [];
  controls.on('message', (control: Control) => {
    heard.push(control);
    // Deno may have held it, out of reach of `receive`, when it was first announced.
    mailbox.announceControl();
  });
  let controlsSeen: number | undefined;
  const receive = () => {
    const announced = mailbox.controlCount;
    if (announced === controlsSeen) return undefined;
    const control = heard.shift() ?? (receiveMessageOnPort(controls)?.message as Control | undefined);
    if (control === undefined) controlsSeen = announced;
    return control;
  };

  async function live(): Promise<void> {
    if (!mailbox.claimReading('thread')) return;
    const behaviour = await open({
      kind: spec.kind,
      options: spec.options,
      mailbox,
      tell: (message) => send({ type: 'tell', message }),
    });
    const actor = new Actor(mailbox, spec.settings, behaviour, {
      now: monotonicNow,
      receive,
      send,
      protect: (effects) => new Protection(effects, monotonicNow()),
    });
    await run(actor.start(wasKilled));
    await stepAndRest(actor, mailbox, behaviour);
    process.exit(0);
  }

  live().catch((error: unknown) =>
    // As an uncaught exception, which ends the thread whatever Node is told to do with rejections.
    process.nextTick(() => {
      throw error;
    }),
  );
}

/** Until the life ends. An idle actor has no timer. */
async function stepAndRest(actor: Actor, mailbox: Mailbox, behaviour: Behaviour): Promise<void> {
  for (let lastTurn = 0; ; ) {
    const { bell } = mailbox;
    const outcome = await run(actor.step(monotonicNow()));
    if (outcome === 'ended') return;

    const now = monotonicNow();
    if (outcome === 'quiet' && !(actor.lastLoad <= now && now < actor.lastLoad + NAP_MS)) {
      if (!(await sleep(mailbox, bell, actor.idleAt - now))) {
        await run(actor.idle());
        await behaviour.tick(monotonicNow(), true);
      }
      lastTurn = monotonicNow();
    } else if (outcome === 'quiet' || (actor.found < ENOUGH_EVENTS && actor.isCaughtUp)) {
      nap(mailbox, bell, NAP_MS, Math.min(actor.settings.syncModeQlen / 2, ENOUGH_EVENTS));
    }

    if (now - lastTurn >= TURN_MS) {
      lastTurn = now;
      await behaviour.tick(now, false);
      await new Promise(setImmediate);
    }
  }
}
