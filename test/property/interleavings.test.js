// The shipped senders, step and ledger, interleaved at every operation on shared memory. Whoever is running may be
// interrupted there by another party, or be terminated, as a seed decides.
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { run } from '../../src/actors/job.ts';
import { entriesOf } from '../../src/actors/mailbox/batch.ts';
import { totalDropped } from '../../src/actors/mailbox/ledger.ts';
import { Mailbox } from '../../src/actors/mailbox/mailbox.ts';
import { Protection } from '../../src/actors/overload/protection.ts';
import { HANDLER_DEFAULTS } from '../../src/actors/settings.ts';
import { Actor } from '../../src/actors/step.ts';
import { randomSeries } from '../../src/sim/random.ts';

const RING = 1024;
// Sync mode is off, since a sender that blocked would block the test.
const SETTINGS = { ...HANDLER_DEFAULTS, syncModeQlen: 4, dropModeQlen: 4, flushQlen: 9, burstLimitEnable: false };
const TERMINATED = Symbol('terminated');
const LINK = 7;

afterEach(() => vi.unstubAllGlobals());

/** Calls `between` before and after each atomic operation. */
function interceptAtomics(between) {
  const real = Atomics;
  const intercepted = ['load', 'store', 'add', 'and', 'or', 'xor', 'compareExchange', 'notify'].map((name) => [
    name,
    (...args) => {
      between();
      const result = real[name](...args);
      between();
      return result;
    },
  ]);
  vi.stubGlobal('Atomics', Object.fromEntries(intercepted));
}

function play(seed, terminations) {
  const random = randomSeries(seed, 0);
  const running = [];
  const seen = { calls: 0, written: [], failed: 0 };
  let interrupts = 0;
  interceptAtomics(() => {
    if (running.length === 0) return;
    if (random() < terminations && running.at(-1).terminated) throw TERMINATED;
    if (random() < interrupts && running.length < 3) turn();
  });
  /** Runs `work` with interruptions, but without a termination. */
  const spared = (work, party = {}) => {
    running.push(party);
    work();
    running.pop();
  };
  const { buffer } = Mailbox.create(RING, 16);
  // Each thread has a view of its own.
  const [mailbox, watched] = [new Mailbox(buffer), new Mailbox(buffer)];

  function sender(owner, manner, link) {
    const own = new Mailbox(buffer);
    let end = own.sender(RING, owner, SETTINGS, manner, link);
    let n = 0;
    return {
      act() {
        seen.calls++;
        if (end.admit()) end.send(Buffer.from(`${owner} ${++n} `.padEnd(random() < 0.2 ? 400 : 10)));
      },
      terminated() {
        own.releaseLanes(owner);
        end = own.sender(RING, owner, SETTINGS, manner, link);
      },
    };
  }

  const behaviour = {
    who: 'Handler h',
    lossCause: 'sinkError',
    notice: () => true,
    handle(batch) {
      const lost = random() < 0.1 ? batch.count : 0;
      seen.failed += lost;
      if (lost === 0) seen.written.push(...entriesOf(batch).map(String));
      return lost;
    },
  };
  // xstate would catch a termination inside the chart's action, and go on.
  const protect = (effects) =>
    new Protection({ ...effects, publish: (mode) => spared(() => effects.publish(mode)) }, 0);
  const newActor = () => new Actor(mailbox, SETTINGS, behaviour, { now: () => 0, receive() {}, send() {}, protect });
  const reader = {
    actor: newActor(),
    /** The bell that it sleeps on. */
    asleepAt: undefined,
    isAsleep: () => reader.asleepAt === mailbox.bell,
    act() {
      if (reader.isAsleep()) return;
      mailbox.rest('awake');
      const { bell } = mailbox;
      reader.asleepAt = run(reader.actor.step(0)) === 'quiet' && mailbox.fallAsleep() ? bell : undefined;
    },
    terminated() {
      reader.actor = newActor();
      reader.asleepAt = undefined;
      run(reader.actor.start(false));
    },
  };

  const imbalances = [];
  const watcher = {
    act() {
      const info = watched.info();
      const link = watched.linkCounts(LINK);
      if (info.qlen < 0 || info.offered !== info.written + totalDropped(info.dropped) + info.qlen)
        imbalances.push(info);
      if (link.offered !== link.forwarded + link.dropped.linkBusy + link.dropped.disconnected) imbalances.push(link);
    },
  };

  const parties = [sender(0), sender(1), sender(2, 'nosuspend', LINK), reader, reader, watcher];
  function turn() {
    const party = parties[Math.floor(random() * parties.length)];
    if (running.includes(party)) return;
    running.push(party);
    try {
      party.act();
    } catch (thrown) {
      if (thrown !== TERMINATED) throw thrown;
      if (!running.includes(watcher)) spared(watcher.act, watcher);
      spared(party.terminated);
    }
    running.pop();
  }

  interrupts = 0.04;
  for (let turns = 0; turns < 150; turns++) turn();
  [interrupts, terminations] = [0, 0];
  for (let turns = 0; turns < 1000; turns++) reader.act();
  vi.unstubAllGlobals();
  return { seen, imbalances, info: mailbox.info(), link: mailbox.linkCounts(LINK) };
}

function check(terminations, more) {
  const property = fc.property(fc.noShrink(fc.nat()), (seed) => {
    const { seen, imbalances, info, link } = play(seed, terminations);
    expect(imbalances).toEqual([]);
    expect(info.offered + link.dropped.linkBusy + link.dropped.disconnected).toBe(seen.calls);
    expect(info.offered).toBe(info.written + totalDropped(info.dropped) + info.qlen);
    for (const owner of ['0', '1', '2']) {
      const own = seen.written.filter((entry) => entry[0] === owner).map((entry) => Number(entry.split(' ')[1]));
      expect(own).toEqual([...new Set(own)].sort((a, b) => a - b));
    }
    more(seen, info);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 60 });
}

test('the ledger balances whenever it is read, counts what the sink did, and no wake-up is lost', () => {
  check(0, (seen, info) => {
    expect(info).toMatchObject({ qlen: 0, written: seen.written.length, dropped: { sinkError: seen.failed, down: 0 } });
  });
});

test('it balances too when a sender or the reader is terminated at any point, and overstates nothing', () => {
  let endedMidCall = 0;
  check(0.005, (seen, info) => {
    expect(info.written).toBeLessThanOrEqual(seen.written.length);
    endedMidCall += info.dropped.down;
  });
  expect(endedMidCall).toBeGreaterThan(0);
});
