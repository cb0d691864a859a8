export { LoggerError } from './logger/error.ts';
export { atom, tuple } from './logger/terms.ts';
