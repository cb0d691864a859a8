// The actor's step on the test's own thread, so that the test decides what happens between two of its steps.
import { expect, test } from 'vitest';
import { runInline } from '../../src/actors/inline-driver.ts';
import { run } from '../../src/actors/job.ts';
import * as at from '../../src/actors/mailbox/layout.ts';
import { Mailbox } from '../../src/actors/mailbox/mailbox.ts';
import { Sender } from '../../src/actors/mailbox/sender.ts';
import { Protection } from '../../src/actors/overload/protection.ts';
import { HANDLER_DEFAULTS, presets } from '../../src/actors/settings.ts';
import { Actor } from '../../src/actors/step.ts';

test('a resumed actor judges all that was sent before the resume, though it had just counted less', async () => {
  const settings = { ...HANDLER_DEFAULTS, overloadKillEnable: true, overloadKillQlen: 16 };
  const mailbox = Mailbox.create(settings.mailboxBytes);
  const sender = new Sender(mailbox, mailbox.claimLane(settings.mailboxBytes, 0), settings);
  const send = (count) => {
    for (let i = 0; i < count; i++) sender.send(Buffer.from('event'));
  };
  mailbox.setSuspended(true);
  send(5);

  // The loop asks for its control messages after it has looked at the queue.
  function* controls() {
    send(13);
    yield { type: 'call', id: 1, call: 'resume', mark: mailbox.mark() };
    yield { type: 'call', id: 2, call: 'stop', mark: mailbox.mark() };
  }
  const pending = controls();
  const behaviour = {
    who: 'Handler h',
    lossCause: 'sinkError',
    handle: () => 0,
    notice: () => true,
    tick() {},
    call() {},
  };
  const signals = [];
  const actor = new Actor(mailbox, settings, behaviour, {
    now: () => 0,
    receive: () => pending.next().value,
    send: ({ type }) => signals.push(type),
    protect: (effects) => new Protection(effects, 0),
  });
  while (run(actor.step(0)) !== 'ended');

  expect(signals).toEqual(['reply', 'overloaded']);
  expect(mailbox.info()).toMatchObject({ written: 0, dropped: { down: 18 } });
});

test('a call is still answered when the step that received it is cut short', () => {
  const mailbox = Mailbox.create(HANDLER_DEFAULTS.mailboxBytes);
  const controls = [{ type: 'call', id: 1, call: 'drain', mark: mailbox.mark() }];
  const signals = [];
  const env = { now: () => 0, receive: () => controls.shift(), send: (signal) => signals.push(signal), protect() {} };
  const actor = new Actor(mailbox, HANDLER_DEFAULTS, {}, env);
  actor.step(0);
  actor.recover();
  run(actor.step(0));
  expect(signals).toEqual([{ type: 'reply', id: 1, error: undefined }]);
});

function inline(handle) {
  const settings = { ...HANDLER_DEFAULTS, ...presets.nonBlocking };
  const mailbox = Mailbox.create(settings.mailboxBytes);
  const sender = mailbox.sender(settings.mailboxBytes, 0, settings);
  const heard = [];
  const behaviour = { who: 'Handler h', lossCause: 'sinkError', handle, notice: () => true, tick() {}, call() {} };
  const actor = runInline(mailbox, settings, behaviour, {
    send: (signal) => heard.push(signal.type),
    crashed: (error) => heard.push(error),
  });
  const entry = Buffer.from('event');
  return {
    mailbox,
    heard,
    log: () => sender.admit() && sender.send(entry) && actor.pump(),
    call: (call) => actor.post({ type: 'call', id: 0, call, mark: mailbox.mark() }),
  };
}

const descend = (depth) => (depth === 0 ? 0 : 1 * descend(depth - 1));

test('an inline actor answers at once, and does nothing after it has stopped', () => {
  const { mailbox, heard, log, call } = inline(() => 0);
  log();
  call('stop');
  log();
  call('drain');
  expect(heard).toEqual(['started', 'reply']);
  expect(mailbox.info()).toMatchObject({ written: 1, qlen: 1 });
});

test("a caller's stack overflow, wherever in the log call it comes, is no crash and stops nothing", () => {
  const { mailbox, heard, log, call } = inline(() => descend(20));
  const walk = (...padding) => {
    try {
      log();
    } catch {
      // The logger's own guard does this.
    }
    walk(...padding);
  };
  for (let words = 0; words < 16; words++) {
    expect(() => walk(...Array(200 + words))).toThrow(RangeError);
    call('drain');
    const { written, qlen } = mailbox.info();
    log();
    expect([qlen, mailbox.info().written]).toEqual([0, written + 1]);
  }
  expect(heard).toEqual(['started', ...Array(16).fill('reply')]);
  const { offered, written, dropped } = mailbox.info();
  expect(dropped.sinkError).toBeGreaterThan(0);
  expect(offered).toBe(written + dropped.sinkError);
});

test("a behaviour's own endless recursion is a crash", () => {
  const { heard, log } = inline(() => descend(Infinity));
  log();
  log();
  expect(heard).toEqual(['started', expect.any(RangeError)]);
});

test.each([
  ['a refusal', ({ lanes }) => lanes[0].counts[at.REFUSALS.down]--],
  ['a write', ({ counts }) => counts[at.OUTCOMES.written]--],
])('the ledger does not balance when %s goes uncounted', (_, forget) => {
  const { mailbox, log } = inline(() => 0);
  log();
  mailbox.setDown(true);
  log();
  forget(mailbox);
  const { offered, written, dropped, qlen } = mailbox.info();
  expect([offered, qlen, written + dropped.down]).toEqual([2, 0, 1]);
});
