// Checks the settings that handlers and the proxy share. Nothing here touches Node.
import { thresholdsAreOrdered } from '../actors/overload.ts';
import type { ActorSettings } from '../actors/settings.ts';
import { LoggerError } from './error.ts';
import { BOOLEAN, integer, orInfinity, type Schema } from './schema.ts';

/** The longest delay that a timer takes. */
const LONGEST_MS = 2 ** 31 - 1;

export const RING_BYTES = integer(1024, 256 * 1024 * 1024);

export const ACTOR_SCHEMA: Schema<ActorSettings> = {
  syncModeQlen: orInfinity(integer(0)),
  dropModeQlen: orInfinity(integer(0)),
  flushQlen: orInfinity(integer(0)),
  burstLimitEnable: BOOLEAN,
  burstLimitMaxCount: integer(0),
  burstLimitWindowTime: integer(0),
  overloadKillEnable: BOOLEAN,
  overloadKillQlen: orInfinity(integer(0)),
  overloadKillMemSize: orInfinity(integer(0)),
  overloadKillRestartAfter: orInfinity(integer(0, LONGEST_MS)),
  syncTimeout: orInfinity(integer(0, LONGEST_MS)),
  mailboxBytes: RING_BYTES,
  reportDrops: BOOLEAN,
  restartIntensity: integer(0),
  restartPeriod: integer(1),
};

export function checkThresholds(where: string, settings: ActorSettings): void {
  if (thresholdsAreOrdered(settings)) return;
  const { syncModeQlen, dropModeQlen, flushQlen } = settings;
  throw new LoggerError(
    'invalid_olp_levels',
    `${where} has syncModeQlen ${syncModeQlen}, dropModeQlen ${dropModeQlen} and flushQlen ${flushQlen}. ` +
      'Set them so that syncModeQlen <= dropModeQlen <= flushQlen and dropModeQlen > 1.',
  );
}
