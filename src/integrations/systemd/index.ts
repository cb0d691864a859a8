export { kmsgFormatter } from '../../format/kmsg.ts';
export { type JournaldHandlerConfig, journaldHandler } from './handler.ts';
