// The runtime's own events, which OTP calls the emulator's. Only monitors are used, so Node still ends as it would.
import { saslEvent } from '../reports.ts';
import { atom } from '../terms.ts';
import type { View } from '../view.ts';

export function logCrash(view: View, origin: string, error: unknown, fields: object = {}): void {
  const { level, report, meta } = saslEvent(
    'error',
    'CRASH REPORT',
    ['emulator', 'crash'],
    { origin: atom(origin), ...fields, error },
    '',
  );
  view.emit(level, { kind: 'report', report }, { ...meta, domain: ['otp'] });
}

/** Returns a function that stops the reporting. */
export function reportCrashes(view: View): () => void {
  const crashed = (error: unknown, origin: string) => logCrash(view, origin, error);
  const warned = (warning: Error) => view.emit('warning', { kind: 'report', report: warning }, { domain: ['otp'] });
  process.on('uncaughtExceptionMonitor', crashed).on('warning', warned);
  return () => process.off('uncaughtExceptionMonitor', crashed).off('warning', warned);
}
