import { assign, setup } from 'xstate';

export type ChildEvent =
  { type: 'started' | 'crashed' | 'ended' | 'stop' } | { type: 'overloaded'; restartAfter: number };

export type ChildState = 'starting' | 'running' | 'waiting' | 'stopping' | 'stopped';

/** A supervised child's life. The supervisor decides which event an exit is; the chart starts and stops the child. */
export const childChart = setup({
  types: {
    context: {} as { start(): void; stop(): void; restartAfter: number },
    input: {} as { start(): void; stop(): void },
    events: {} as ChildEvent,
  },
  delays: { restartAfter: ({ context }) => context.restartAfter },
}).createMachine({
  id: 'child',
  context: ({ input }) => ({ ...input, restartAfter: 0 }),
  initial: 'starting',
  on: {
    crashed: { target: '.starting', reenter: true },
    overloaded: { target: '.waiting', actions: assign({ restartAfter: ({ event }) => event.restartAfter }) },
    ended: '.stopped',
  },
  states: {
    starting: { entry: ({ context }) => context.start(), on: { started: 'running', stop: 'stopping' } },
    running: { on: { stop: 'stopping' } },
    waiting: { after: { restartAfter: 'starting' }, on: { stop: 'stopped' } },
    stopping: { entry: ({ context }) => context.stop(), on: { crashed: 'stopped', overloaded: 'stopped' } },
    stopped: { type: 'final' },
  },
});
