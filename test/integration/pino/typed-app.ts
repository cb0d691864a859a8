// Only type-checked, against the built declarations.
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { createLogger } from 'otp-logger';
import { asPino } from 'otp-logger/pino';
import type { Logger } from 'pino';

const log = asPino(createLogger());
export const forFastify: FastifyBaseLogger = log;
export const forPino: Logger = log;

const app = Fastify({ loggerInstance: log });
app.get('/', (request) => request.log.child({ a: 1 }).info({ b: 2 }, 'found %d', 3));
app.register(async (plugin: FastifyInstance) => plugin.log.warn('text'));
export const plain: FastifyInstance = Fastify({ loggerInstance: forFastify });

asPino(createLogger(), { customLevels: { audit: 35 } })
  .child({})
  .audit('text');
// @ts-expect-error: no such level was given
log.audit('text');
// @ts-expect-error: the fields come first
log.info({ a: 1 }, { b: 2 });
