// Everything that a visitor can change, and the scenario that it stands for.

import { type ActorSettings, HANDLER_DEFAULTS } from '../src/actors/settings.ts';
import type { Scenario, SenderScenario, Span } from '../src/sim/index.ts';

export const DURATION_MS = 10_000;
export const FRAME_MS = 10;
export const FLOOD = { fromMs: 2000, toMs: 5000 };

const SETTING_KEYS = [
  'syncModeQlen',
  'dropModeQlen',
  'flushQlen',
  'syncTimeout',
  'burstLimitEnable',
  'burstLimitMaxCount',
  'overloadKillEnable',
  'overloadKillQlen',
  'overloadKillRestartAfter',
] as const;

export type Settings = Pick<ActorSettings, (typeof SETTING_KEYS)[number]>;

export interface Knobs extends Settings {
  steadyRate: number;
  floodRate: number;
  floodThreads: number;
  nodeRate: number;
  linkBytes: number;
  linkWaits: boolean;
  sinkRate: number;
  stalls: Span[];
  crashes: number[];
  cuts: Span[];
}

export function settingsOf(source: Settings): Settings {
  return Object.fromEntries(SETTING_KEYS.map((key) => [key, source[key]])) as unknown as Settings;
}

export function defaultKnobs(): Knobs {
  const load = { steadyRate: 200, floodRate: 0, floodThreads: 1, nodeRate: 0, sinkRate: 2000 };
  const link = { linkBytes: 65_536, linkWaits: false };
  return { ...settingsOf(HANDLER_DEFAULTS), ...load, ...link, stalls: [], crashes: [], cuts: [] };
}

/** Keeps syncModeQlen <= dropModeQlen <= flushQlen by pushing the neighbours of the threshold that was moved. */
export function orderThresholds(knobs: Knobs, moved: keyof Knobs): void {
  if (moved === 'syncModeQlen') knobs.dropModeQlen = Math.max(knobs.dropModeQlen, knobs.syncModeQlen);
  if (moved === 'flushQlen') knobs.dropModeQlen = Math.min(knobs.dropModeQlen, knobs.flushQlen);
  knobs.syncModeQlen = Math.min(knobs.syncModeQlen, knobs.dropModeQlen);
  knobs.flushQlen = Math.max(knobs.flushQlen, knobs.dropModeQlen);
}

export const linkOf = ({ linkBytes, linkWaits }: Knobs) =>
  ({ bytes: linkBytes, whenBusy: linkWaits ? 'wait' : 'drop' }) as const;

/** The scenario, and a name for each of its senders. */
export function scenarioOf(knobs: Knobs): { scenario: Scenario; names: string[] } {
  const senders = new Map<string, SenderScenario>([['main', { eventsPerSecond: knobs.steadyRate }]]);
  for (let thread = 1; knobs.floodRate > 0 && thread <= knobs.floodThreads; thread++) {
    senders.set(`thread ${thread}`, { eventsPerSecond: knobs.floodRate / knobs.floodThreads, ...FLOOD });
  }
  if (knobs.nodeRate > 0)
    senders.set('node', { eventsPerSecond: knobs.nodeRate, link: { ...linkOf(knobs), cuts: knobs.cuts } });
  const scenario = {
    seed: 1,
    durationMs: DURATION_MS,
    sampleMs: FRAME_MS,
    config: settingsOf(knobs),
    senders: [...senders.values()],
    // One event at a time, as in OTP, so that each decision can be seen.
    sink: { microsPerEvent: 1_000_000 / knobs.sinkRate, batch: 1, stalls: knobs.stalls },
    crashes: knobs.crashes,
  };
  return { scenario, names: [...senders.keys()] };
}
