import type { ActorInfo, LinkInfo } from '../actors/mailbox/ledger.ts';
import type { ChildState } from '../supervisor/policy.ts';
import { Caller, type Waits } from './caller.ts';
import { VirtualClock } from './clock.ts';
import { Load } from './load.ts';
import { WatchedMailbox } from './mailbox.ts';
import { disk, forwarder } from './outputs.ts';
import { randomSeries } from './random.ts';
import { type LinkScenario, type Plan, planOf, type Scenario } from './scenario.ts';
import { Supervised } from './supervised.ts';
import type { TraceEntry } from './trace.ts';

export interface ActorPoint extends ActorInfo {
  /** The longest queue since the point before. */
  peakQlen: number;
  /** The actor's state under its supervisor. */
  state: ChildState;
  /** How many callers are waiting for it. */
  waiting: number;
  /** How many calls so far have found the mailbox full and waited. */
  waitsForRoom: number;
}

/** The handler at one moment. `proxy` and `links` are there when a sender has a link; `links` is their sum. */
export interface TimelinePoint extends ActorPoint {
  atMs: number;
  proxy?: ActorPoint;
  links?: LinkInfo;
}

export interface SenderResult {
  logged: number;
  /** Events that fell due and were never logged, because the thread was waiting. */
  behind: number;
  waits: Waits;
  link?: LinkInfo;
}

export interface SimulationResult {
  /** The handler's ledger at the end, as from `handlerInfo`. */
  info: ActorInfo;
  /** As from `proxyInfo`, when a sender has a link. */
  proxyInfo?: ActorInfo;
  /** A point every `sampleMs`, and one for the first change to each mode in between. */
  timeline: TimelinePoint[];
  senders: SenderResult[];
  /** All senders together. */
  waits: Waits;
}

/** Runs a scenario in virtual time. The same scenario always gives the same result. `trace` is told of every step. */
export function simulate(scenario: Scenario, trace?: (entry: TraceEntry) => void): SimulationResult {
  const plan = planOf(scenario);
  const clock = new VirtualClock();
  const mailbox = new WatchedMailbox(plan.handler, clock, trace);
  const handler = new Supervised(mailbox, (wrote) => disk(clock, plan.sink, wrote));
  const proxy = startProxy(plan, mailbox, trace);
  for (const atMs of plan.filesyncs) {
    clock.at(atMs, () => {
      mailbox.note?.({ kind: 'syncAsked' });
      handler.call('sync', () => mailbox.note?.({ kind: 'synced' }));
    });
  }

  // The proxy has the first lane of the handler's mailbox.
  const lanes = { local: proxy ? 1 : 0, linked: 0 };
  const threads = plan.senders.map((sender, index) => {
    const link = sender.link && connect(index, sender.link, proxy!.mailbox, lanes.linked++);
    const caller = link ?? new Caller(index, mailbox, lanes.local++);
    return { link, caller, load: new Load(index, sender, caller, clock, randomSeries(plan.seed, index)) };
  });
  const links = threads.flatMap(({ link }) => link ?? []);

  const timeline: TimelinePoint[] = [];
  const sample = () => {
    const remote = proxy && { proxy: pointOf(proxy), links: sumLinks(links.map((link) => link.linkInfo())) };
    timeline.push({ atMs: clock.now(), ...pointOf(handler), ...remote });
  };
  const modesSeen = new Set<string>();
  for (const watched of proxy ? [mailbox, proxy.mailbox] : [mailbox]) {
    watched.modeChanged = () => {
      const known = modesSeen.size;
      if (modesSeen.add(watched.plan.name + watched.mode).size > known) sample();
    };
  }
  for (let tick = 0, over = false; !over; tick++) {
    over = tick * plan.sampleMs >= plan.durationMs;
    clock.runUntil(over ? plan.durationMs : tick * plan.sampleMs);
    sample();
    modesSeen.clear();
  }

  const senders = threads.map(({ link, caller, load: { logged, behind } }) => {
    return { logged, behind, waits: caller.waits(), ...(link && { link: link.linkInfo() }) };
  });
  const waits = sumWaits(senders.map((sender) => sender.waits));
  return { info: mailbox.info(), ...(proxy && { proxyInfo: proxy.mailbox.info() }), timeline, senders, waits };
}

function startProxy({ proxy }: Plan, handler: WatchedMailbox, trace?: (entry: TraceEntry) => void) {
  if (proxy === undefined) return undefined;
  const mailbox = new WatchedMailbox(proxy, handler.clock, trace);
  let caller = new Caller('proxy', handler, 0);
  return new Supervised(mailbox, (wrote) => {
    // Each life takes over the lane of the last.
    caller.terminate();
    caller = new Caller('proxy', handler, 0);
    return forwarder(mailbox, caller, proxy.microsPerEvent, wrote);
  });
}

function connect(index: number, { whenBusy, cuts }: Required<LinkScenario>, proxy: WatchedMailbox, lane: number) {
  const link = new Caller(index, proxy, lane, whenBusy === 'wait' ? 'patient' : 'nosuspend');
  for (const { atMs, forMs } of cuts) {
    proxy.clock.at(atMs, () => link.connect(false));
    proxy.clock.at(atMs + forMs, () => link.connect(true));
  }
  return link;
}

function pointOf({ mailbox, state }: Supervised): ActorPoint {
  const { peakQlen, waiting, waitsForRoom } = mailbox;
  mailbox.peakQlen = mailbox.qlen();
  // Spreading the ledger would take as long as a dozen events.
  const { mode, qlen, bytes, restarts, offered, written, dropped } = mailbox.info();
  return { mode, qlen, bytes, restarts, offered, written, dropped, peakQlen, state, waiting, waitsForRoom };
}

const sum = <T>(items: T[], pick: (item: T) => number) => items.reduce((total, item) => total + pick(item), 0);

function sumLinks(links: LinkInfo[]): LinkInfo {
  return {
    offered: sum(links, (link) => link.offered),
    forwarded: sum(links, (link) => link.forwarded),
    dropped: {
      linkBusy: sum(links, (link) => link.dropped.linkBusy),
      disconnected: sum(links, (link) => link.dropped.disconnected),
    },
  };
}

function sumWaits(all: Waits[]): Waits {
  return {
    count: sum(all, (waits) => waits.count),
    totalMs: sum(all, (waits) => waits.totalMs),
    longestMs: Math.max(0, ...all.map((waits) => waits.longestMs)),
    timeouts: sum(all, (waits) => waits.timeouts),
  };
}
