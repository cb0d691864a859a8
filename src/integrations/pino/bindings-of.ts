import type { Root } from '../../logger/backend.ts';
import type { Scope } from '../../logger/dispatch.ts';
import type { Metadata } from '../../logger/event.ts';
import type { Logger } from '../../logger/logger.ts';

/** A logger's child metadata. It shows that only to its dispatcher, so a stand-in takes one call. */
export function bindingsOf(log: Logger): Metadata | undefined {
  const root = (log as unknown as Record<symbol, Root>)[Symbol.for('otp-logger.root')]!;
  const view = root.backend.view as { dispatcher: unknown };
  const { dispatcher } = view;
  const { ceiling } = root;
  let bindings: Metadata | undefined;
  view.dispatcher = { log: (_rank: number, scope: Scope) => ({ bindings } = scope) };
  root.ceiling = 0;
  log.emergency(undefined);
  root.ceiling = ceiling;
  view.dispatcher = dispatcher;
  return bindings;
}
