// The mailbox against a plain queue, with senders and the reader interleaved by the test rather than by threads.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { entriesOf } from '../../src/actors/mailbox/batch.ts';
import * as at from '../../src/actors/mailbox/layout.ts';
import { Mailbox } from '../../src/actors/mailbox/mailbox.ts';
import { Reader } from '../../src/actors/mailbox/reader.ts';
import { Sender } from '../../src/actors/mailbox/sender.ts';
import { HANDLER_DEFAULTS, presets } from '../../src/actors/settings.ts';

const RING = 1024;
const SETTINGS = { ...HANDLER_DEFAULTS, ...presets.nonBlocking, mailboxBytes: RING };

const sender = fc.nat(2);
const size = fc.oneof(fc.nat(12), fc.nat(300), fc.integer({ min: RING - 2, max: RING + 2 }));
const step = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({ op: fc.constant('send'), sender, size, times: fc.constantFrom(1, 1, 1, 5, 300) }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ op: fc.constantFrom('write', 'discard', 'crash'), most: fc.integer({ min: 1, max: 400 }) }),
  },
  { weight: 1, arbitrary: fc.record({ op: fc.constant('terminate'), sender, size }) },
);

test('entries come out whole and in the order sent, and the ledger balances, whoever dies', () => {
  const property = fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
    const mailbox = Mailbox.create(RING);
    const connect = (thread) => new Sender(mailbox, mailbox.claimLane(RING, thread), SETTINGS);
    const senders = [0, 1, 2].map(connect);
    const queue = [];
    const model = { offered: 0, written: 0, flush: 0, sinkError: 0, mailboxFull: 0, down: 0 };
    let reader = new Reader(mailbox);

    for (const { op, sender: thread, size, times, most } of steps) {
      if (op === 'send') {
        for (let i = 0; i < times; i++) {
          const entry = Buffer.alloc(size, `${model.offered++},`);
          const hadNothingQueued = senders[thread].isCaughtUp();
          if (senders[thread].admit() && senders[thread].send(entry)) queue.push(String(entry));
          else {
            model.mailboxFull++;
            if (hadNothingQueued) expect(size).toBeGreaterThan(RING);
          }
        }
      } else if (op === 'terminate') {
        // It has written some of an entry and taken a stamp, but not moved its tail.
        const dying = senders[thread];
        dying.admit();
        dying.ring.fill('?', dying.pos, Math.min(dying.end, dying.pos + size));
        Atomics.add(mailbox.words, at.STAMP, 1);
        mailbox.releaseLanes(thread);
        senders[thread] = connect(thread);
        model.offered++;
        model.down++;
      } else if (reader.look() > 0 && op === 'discard') {
        const count = Math.min(most, reader.qlen);
        reader.discard(count, 'flush');
        model.flush += queue.splice(0, count).length;
      } else if (reader.qlen > 0) {
        const batch = reader.take(most);
        expect(entriesOf(batch).map(String)).toEqual(queue.splice(0, batch.count));
        model[op === 'write' ? 'written' : 'sinkError'] += batch.count;
        if (op === 'write') reader.finish(batch.count, 0, 'sinkError');
        else reader = new Reader(mailbox);
      }
      const { offered, written, qlen, bytes, dropped } = mailbox.info();
      const { flush, sinkError, mailboxFull, down } = dropped;
      expect({ offered, written, flush, sinkError, mailboxFull, down, qlen, bytes }).toEqual({
        ...model,
        qlen: queue.length,
        bytes: queue.join('').length,
      });
    }
    expect(mailbox.lanes.length).toBe(3);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 150 });
});

test('lanes merge in the order sent, past stamps that nobody used and whatever does not fit a batch', () => {
  const ring = 2 ** 21;
  const send = fc.record({
    sender: fc.nat(4),
    size: fc.constantFrom(0, 8, 8, 100_000, 300_000),
    times: fc.constantFrom(1, 1, 3, 5000),
    unusedStamps: fc.constantFrom(0, 0, 1, 6000),
  });
  const read = fc.record({ isDiscard: fc.boolean(), most: fc.constantFrom(1, 2, 50, 4500, 9000) });
  const property = fc.property(fc.array(send, { maxLength: 12 }), fc.array(read, { minLength: 1 }), (sends, reads) => {
    const mailbox = Mailbox.create(ring, 5);
    const senders = [0, 1, 2, 3, 4].map((thread) => mailbox.sender(ring, thread, SETTINGS));
    const queue = [];
    for (const { sender: thread, size, times, unusedStamps } of sends) {
      for (let i = 0; i < (size > 8 ? Math.min(times, 3) : times); i++) {
        const entry = Buffer.alloc(size, `${queue.length},`);
        if (senders[thread].admit() && senders[thread].send(entry)) queue.push(String(entry));
      }
      Atomics.add(mailbox.words, at.STAMP, unusedStamps);
    }
    const reader = new Reader(mailbox);
    expect(reader.look()).toBe(queue.length);
    expect(reader.bytes).toBe(queue.join('').length);
    for (let turn = 0; reader.qlen > 0; turn++) {
      const { isDiscard, most } = reads[turn] ?? { isDiscard: false, most: Infinity };
      let count = Math.min(most, reader.qlen);
      if (isDiscard) reader.discard(count, 'flush');
      else {
        const batch = reader.take(most);
        expect(batch.count >= 1 && batch.count <= count).toBe(true);
        count = batch.count;
        expect(count === 1 || batch.bytes.length <= 256 * 1024).toBe(true);
        expect(entriesOf(batch).join('|') === queue.slice(0, count).join('|')).toBe(true);
        reader.finish(count, 0, 'sinkError');
      }
      queue.splice(0, count);
      expect(mailbox.qlen()).toBe(queue.length);
    }
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 60 });
});
