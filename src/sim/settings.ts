import { HANDLER_OVERLOAD, type OverloadSettings, PROXY_OVERLOAD } from '../actors/overload.ts';
export interface ActorSettings extends OverloadSettings {
  syncTimeout: number;
  mailboxBytes: number;
  reportDrops: boolean;
  restartIntensity: number;
  restartPeriod: number;
}
const rest = { syncTimeout: 5000, mailboxBytes: 4 << 20, reportDrops: true, restartIntensity: 5, restartPeriod: 10000 };
export const HANDLER_DEFAULTS: ActorSettings = { ...HANDLER_OVERLOAD, ...rest };
export const PROXY_DEFAULTS: ActorSettings = { ...PROXY_OVERLOAD, ...rest };
