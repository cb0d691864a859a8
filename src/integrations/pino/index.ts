export { asPino } from './as-pino.ts';
export type { PinoChildOptions, PinoLevel, PinoLogger, PinoLogMethod, PinoOptions } from './types.ts';
