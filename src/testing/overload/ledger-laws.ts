// Laws about what becomes of events.
import { DROP_CAUSES } from '../../actors/mailbox/ledger.ts';
import { keyOf, must, type OverloadLaw, type OverloadRun, ofEachActor, only, type Story, storiesOf } from './run.ts';

const sum = (numbers: number[]) => numbers.reduce((total, n) => total + n, 0);

const countersMatch = ofEachActor(({ points, steps, info, end }) => {
  for (const point of points) {
    const { offered, written, qlen } = point;
    const dropped = sum(Object.values(point.dropped));
    must(
      offered === written + dropped + qlen,
      point,
      () => `${offered} offered is not ${written} written + ${dropped} dropped + ${qlen} queued`,
    );
  }
  const drops = only(steps, 'dropped');
  const counts: [name: string, counted: number, seen: number][] = [
    ['written', info.written, only(steps, 'written').length],
    ['qlen', info.qlen, end.qlen],
    ['bytes', info.bytes, end.bytes],
    ['restarts', info.restarts, only(steps, 'starting').length],
  ];
  for (const cause of DROP_CAUSES)
    counts.push([cause, info.dropped[cause], drops.filter((drop) => drop.cause === cause).length]);
  for (const [name, counted, seen] of counts)
    must(counted === seen, end, () => `${name} is ${counted} in the ledger, but ${seen} in fact`);
});

function everyCallIsCounted(run: OverloadRun): void {
  const [handler, proxy] = storiesOf(run) as [Story, Story?];
  for (const [sender, { logged, link }] of run.result.senders.entries()) {
    const { steps, end } = link ? proxy! : handler;
    const own = steps.filter((step) => 'sender' in step && step.sender === sender && !step.leaves);
    const lastWait = steps.findLast((step) => 'caller' in step && step.caller === sender);
    const waitsForRoom = lastWait?.kind === 'waiting' && lastWait.until === 'room';
    must(
      logged === own.length + Number(waitsForRoom),
      end,
      () => `sender ${sender} logged ${logged} events, but ${own.length} are accounted for`,
    );
    if (link === undefined) continue;
    const lost = (cause: string) => only(own, 'dropped').filter((drop) => drop.cause === cause).length;
    const [linkBusy, disconnected] = [lost('linkBusy'), lost('disconnected')];
    const seen = {
      offered: own.length,
      forwarded: own.length - linkBusy - disconnected,
      dropped: { linkBusy, disconnected },
    };
    const [counted, fact] = [JSON.stringify(link), JSON.stringify(seen)];
    must(counted === fact, end, () => `the link of sender ${sender} counts ${counted}, but ${fact} happened`);
  }
}

/** offered = written + dropped + queued at all times, and each count is of things that happened. */
export const ledgerBalances: OverloadLaw = (run) => {
  countersMatch(run);
  everyCallIsCounted(run);
};

/** Each sender's events are written in the order they were logged, and none twice. */
export const orderHolds = ofEachActor(({ steps }) => {
  const last = new Map<number, number>();
  for (const step of only(steps, 'written')) {
    const previous = last.get(step.sender) ?? 0;
    must(step.n > previous, step, () => `${keyOf(step)} is written after its event ${previous}`);
    last.set(step.sender, step.n);
  }
});

/** Each drop has the cause that it is counted under, and an event that meets drop mode or a dead actor is dropped. */
export const dropsHaveTheirCause = ofEachActor(({ name, steps, senders }) => {
  let [decided, hasFailed, ahead] = ['', false, 0];
  for (const [index, step] of steps.entries()) {
    if (!step.leaves && step.kind !== 'released') hasFailed = step.kind === 'writeFailed';
    if (step.kind === 'decided') decided = step.action;
    if (step.kind === 'crashed' || step.kind === 'running') decided = '';
    if (step.kind !== 'queued' && step.kind !== 'dropped' && step.kind !== 'written') continue;
    const { mode, down } = step.before;
    const fate = step.kind === 'dropped' ? step.cause : step.kind;
    const cuts = name === 'proxy' ? senders[step.sender]!.link!.cuts : [];
    const cut = cuts.some(({ atMs, forMs }) => step.atMs >= atMs && step.atMs <= atMs + forMs);
    // What the steps that take out this event and its neighbours lead up to.
    const outcome = () => {
      ahead = Math.max(ahead, index);
      while (!['crashed', 'killed', 'removed', 'decided', undefined].includes(steps[ahead]?.kind)) ahead++;
      return steps[ahead]?.kind;
    };
    const grounds = {
      queued: () => !down,
      written: () => decided === 'write' && !hasFailed,
      dropMode: () => mode === 'drop' && name === 'handler',
      flush: () => decided === 'flush',
      burst: () => decided === 'burst',
      // A proxy that crashes in the middle of a call loses that event.
      down: () => (step.leaves ? ['killed', 'removed'].includes(outcome()!) : down || !!senders[step.sender]!.link),
      sinkError: () => decided === 'write' && (hasFailed || outcome() === 'crashed'),
      mailboxFull: () => name === 'handler',
      linkBusy: () => name === 'proxy',
      disconnected: () => cut || down,
    };
    must(grounds[fate](), step, () => `${keyOf(step)} is counted as '${fate}' with no grounds`);
  }
});

/** With drop mode, flushing, the burst limit and the kill out of reach, only a fault or a timeout loses an event. */
export const losslessNeverDrops = ofEachActor(({ name, settings, senders, steps, info }) => {
  const reachable = settings.dropModeQlen <= info.offered || settings.burstLimitEnable || settings.overloadKillEnable;
  const excused = steps.some((step) => step.kind === 'crashed' || step.kind === 'writeFailed' || step.before.stuck);
  if (reachable || excused || settings.syncModeQlen === settings.dropModeQlen) return;
  for (const step of only(steps, 'dropped')) {
    const byLink =
      name === 'proxy' && (step.cause === 'disconnected' || senders[step.sender]!.link!.whenBusy === 'drop');
    const byProxy = name === 'handler' && step.cause === 'down' && senders[step.sender]!.link !== undefined;
    must(
      byLink || byProxy || step.sender >= 255,
      step,
      () => `${keyOf(step)} is dropped (${step.cause}) by a lossless config`,
    );
  }
});

/** Entering and leaving drop mode, a flush, a kill and the restart after it each write their notice; nothing else does. */
export const noticesTellTheTruth = ofEachActor(({ settings, steps, end }) => {
  const due: string[] = [];
  const said: string[] = [];
  let [killed, dropped, reported] = [false, 0, 0];
  for (const [index, step] of steps.entries()) {
    if (step.kind === 'decided' && step.action === 'flush') due.push(`flushed ${step.count - 1} log events`);
    else if (step.kind === 'killed') due.push('overloaded and stopping');
    else if (step.kind === 'running' && killed) due.push('restarted');
    else if (step.kind === 'dropped' && DROP_CAUSES.some((cause) => cause === step.cause)) dropped++;
    else if (step.kind === 'mode' && [step.mode, step.before.mode].includes('drop')) {
      // The mode that a dead actor left behind is cleared in silence.
      const cleared = !step.before.running || steps[index + 1]?.kind === 'killed';
      if (!cleared) due.push(`switched from ${step.before.mode} to ${step.mode} mode`);
    } else if (step.kind === 'notice') {
      const text = step.text.replace(/^(Handler \S+|\S+) /, '');
      const count = /^dropped (\d+) /.exec(text)?.[1];
      if (count === undefined) said.push(text);
      else {
        reported += Number(count);
        must(
          settings.reportDrops && Number(count) > 0 && reported === dropped,
          step,
          () => `notices tell of ${reported} drops, of ${dropped}`,
        );
      }
    } else if (step.kind === 'idle' && settings.reportDrops && reported < dropped) {
      must(steps[index + 1]?.kind === 'notice', step, () => `it goes idle with ${dropped - reported} drops untold`);
    }
    if (step.kind === 'killed' || step.kind === 'running') killed = step.kind === 'killed';
  }
  const [want, got] = [due.sort(), said.sort()];
  const first = (want.length > got.length ? want : got).findIndex((_, i) => want[i] !== got[i]);
  must(
    first === -1,
    end,
    () => `the notice "${want[first] ?? 'none'}" was due, and "${got[first] ?? 'none'}" was written`,
  );
});
