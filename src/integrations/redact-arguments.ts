import type { Dispatcher } from '../logger/dispatch.ts';
import type { LogEvent } from '../logger/event.ts';

/**
 * The values after the logger's primary `filters.redact`, as if they were format arguments. An adapter that makes text
 * of a value calls this first, since no filter can find a secret in text.
 */
export function redactArguments({ plan }: Dispatcher, args: unknown[]): unknown[] {
  let event: LogEvent = { level: 'debug', msg: { kind: 'format', format: '', args }, meta: { time: 0 } };
  for (const { run } of plan.origin.filters) {
    if (run.recipe?.name === 'redact') event = run(event) as LogEvent;
  }
  return event.msg.kind === 'format' ? event.msg.args : [];
}
