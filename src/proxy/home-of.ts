import { LoggerError } from '../logger/error.ts';
import type { Home } from '../logger/home/home.ts';
import { type Logger, rootOf } from '../logger/logger.ts';
import { closedError } from '../logger/protocol.ts';

/** The machinery behind `log`, for `user`, which works only on the thread that made it. */
export function homeOf(log: Logger, user: string): Home {
  const home = rootOf(log, user).backend as Home;
  if (home.upstream === undefined)
    throw new LoggerError('badarg', `${user} must be called on the thread that made the logger.`);
  if (home.isClosed) throw closedError();
  return home;
}
