// The process's one exit listener and its signal listeners, shared by every logger and every copy of the package.
import { processWide } from './process-wide.ts';

/** `last` is an exit after which nothing can be logged. */
export type Occasion = 'exit' | 'last' | 'signal';

export type Flush = (occasion: Occasion) => void;

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

function makeHooks() {
  const atExit = new Set<Flush>();
  const atSignal = new Set<Flush>();
  const onExit = () => {
    const occasion = process.listeners('exit').at(-1) === onExit ? 'last' : 'exit';
    // The newest first: a later logger is more likely to feed an earlier one than the other way round.
    for (const flush of [...atExit].reverse()) flush(occasion);
  };
  const onSignal = (signal: NodeJS.Signals) => {
    for (const flush of atSignal) flush('signal');
    // This listener has been removed, so the others, or Node's default, see things as they would be without it.
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
    else process.nextTick(() => atSignal.size > 0 && process.prependOnceListener(signal, onSignal));
  };
  return { atExit, atSignal, onExit, onSignal };
}

/** Node sets this before it calls the exit listeners; one that is added from then on is never called. */
export function isExiting(): boolean {
  return (process as { _exiting?: boolean })._exiting === true;
}

/** Returns a function that takes the hook out again. */
export function flushAtExit(flush: Flush, onSignals = false): () => void {
  const { atExit, atSignal, onExit, onSignal } = processWide('exit-hook', makeHooks);
  if (atExit.size === 0) process.on('exit', onExit);
  atExit.add(flush);
  if (onSignals) {
    if (atSignal.size === 0) for (const signal of SIGNALS) process.prependOnceListener(signal, onSignal);
    atSignal.add(flush);
  }
  return () => {
    if (atExit.delete(flush) && atExit.size === 0) process.off('exit', onExit);
    if (atSignal.delete(flush) && atSignal.size === 0) for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}
