// Reads a mailbox's ledger while other threads are changing it.
//
// No one store can both move an event and count it. So each side of the law is kept twice, once before the change and
// once after, and a reading may take any value between the two. When nothing is under way they are equal: `offered` is
// then just the number of calls and `qlen` just the length of the queue, and a missing count breaks the law.
import * as at from './layout.ts';
import { type ActorInfo, DROP_CAUSES, type Dropped, type LinkInfo, noDrops, totalDropped } from './ledger.ts';
import type { Queue } from './queue.ts';

const clamp = (value: number, least: number, most: number) => Math.min(Math.max(value, least), most);

/** What became of the calls of a lane's senders. A call that is under way is either in every figure or in none. */
function callsOf(lane: at.Lane, tries = 3): Record<at.Refusal | 'offered' | 'sent', number> {
  const { counts } = lane;
  const ended = counts[at.CALLS_ENDED]!;
  const sent = lane.total(Atomics.load(lane.words, at.TAIL));
  const dropMode = counts[at.REFUSALS.dropMode]!;
  const mailboxFull = counts[at.REFUSALS.mailboxFull]!;
  const down = counts[at.REFUSALS.down]!;
  const linkBusy = counts[at.REFUSALS.linkBusy]!;
  const disconnected = counts[at.REFUSALS.disconnected]!;
  const accounted = sent + dropMode + mailboxFull + down + linkBusy + disconnected;
  const offered = clamp(accounted, ended, counts[at.OFFERED]!);
  // Counts are plain stores, which some processors show out of order for a moment. A missing count stays missing.
  if (offered !== accounted && tries > 1) return callsOf(lane, tries - 1);
  return { offered, sent, dropMode, mailboxFull, down, linkBusy, disconnected };
}

function passed({ lanes }: Queue, word: number): number {
  return lanes.reduce((sum, lane) => sum + lane.total(Atomics.load(lane.words, word)), 0);
}

/** The reader's counts. `inHand` is how many entries it has claimed and not yet counted. */
export function outcomesOf(queue: Queue): { written: number; dropped: Dropped; left: number; inHand: number } {
  const freed = passed(queue, at.HEAD);
  const written = queue.counts[at.OUTCOMES.written]!;
  const dropped = noDrops();
  for (const cause of DROP_CAUSES) dropped[cause] = queue.counts[at.OUTCOMES[cause]]!;
  const claimed = passed(queue, at.CLAIMED);
  const left = clamp(written + totalDropped(dropped), freed, claimed);
  return { written, dropped, left, inHand: claimed - left };
}

export function ledgerOf(queue: Queue, laneless: number): Omit<ActorInfo, 'mode' | 'restarts'> {
  // The reader's side is taken first, so that qlen cannot come out negative.
  const { written, dropped, left } = outcomesOf(queue);
  const ledger = { qlen: 0 - left, bytes: 0, offered: laneless, written, dropped };
  dropped.mailboxFull += laneless;
  for (const lane of queue.lanes) {
    const calls = callsOf(lane);
    // What a link drops never reaches the mailbox, and is in the link's ledger.
    ledger.offered += calls.offered - calls.linkBusy - calls.disconnected;
    ledger.qlen += calls.sent;
    ledger.bytes += Math.max(
      0,
      lane.bytesBetween(Atomics.load(lane.words, at.HEAD), Atomics.load(lane.words, at.TAIL)),
    );
    dropped.dropMode += calls.dropMode;
    dropped.mailboxFull += calls.mailboxFull;
    dropped.down += calls.down;
  }
  return ledger;
}

/** A lane's figures for the ledger of its link, over all the links that it has had. */
function linkFigures(lane: at.Lane): number[] {
  const { offered, sent, linkBusy, disconnected, dropMode, mailboxFull, down } = callsOf(lane);
  return [offered - dropMode - mailboxFull - down, sent, linkBusy, disconnected];
}

export function startLinkLedger(lane: at.Lane): void {
  lane.counts.set(linkFigures(lane), at.BEFORE_LINK);
}

export function linkLedgerOf(lanes: at.Lane[]): LinkInfo {
  const sums: [number, number, number, number] = [0, 0, 0, 0];
  for (const lane of lanes) {
    for (const [i, figure] of linkFigures(lane).entries()) sums[i]! += figure - lane.counts[at.BEFORE_LINK + i]!;
  }
  const [offered, forwarded, linkBusy, disconnected] = sums;
  return { offered, forwarded, dropped: { linkBusy, disconnected } };
}

/** Counts as dropped the calls that a sender was terminated in. Only whoever holds the lane may. */
export function endOpenCalls(lane: at.Lane): void {
  const { counts } = lane;
  const cause = Atomics.load(lane.words, at.LINK) === 0 ? 'down' : 'disconnected';
  counts[at.REFUSALS[cause]]! += counts[at.OFFERED]! - callsOf(lane).offered;
  counts[at.CALLS_ENDED] = counts[at.OFFERED]!;
}
