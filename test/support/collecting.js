import { jsonFormatter } from 'otp-logger';
import { testLogger } from './loggers.js';

/** A logger that keeps each event, and its JSON line as it was at the call. */
export function collecting(config = {}) {
  const events = [];
  const lines = [];
  const module = {
    log(event, { formatter }) {
      events.push(event);
      lines.push(JSON.parse(formatter.format(event)));
    },
  };
  const handlers = { kept: { module, formatter: jsonFormatter() }, ...config.handlers };
  return { log: testLogger({ level: 'info', ...config, handlers }), events, lines };
}
