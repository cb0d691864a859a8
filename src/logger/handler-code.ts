import { processWide } from './process-wide.ts';

/** Runs `work`. With `lasts` it is a user's handler, and what it leaves for later is that handler's code too. */
type Around = <T>(work: () => T, lasts: boolean) => T;

/** Set only while the console is captured, which has to know a logger's own console calls from the application's. */
export const handlerCode = processWide('handler-code', (): { around: Around | undefined } => ({ around: undefined }));

export function asHandlerCode<T>(work: () => T): T {
  return handlerCode.around === undefined ? work() : handlerCode.around(work, true);
}
