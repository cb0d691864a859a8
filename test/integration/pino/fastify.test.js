import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { twins } from './twins.js';

const failure = new Error('out of stock');
const headers = { authorization: 'Bearer secret-1', cookie: 'id=secret-2', 'x-api-key': 'secret-3', host: 'shop' };

function shop(loggerInstance) {
  const app = Fastify({ loggerInstance });
  app.get('/ok', (request, reply) => {
    request.log.info({ items: 2 }, 'found %d', 2);
    request.log.debug('left out');
    request.log.info(request);
    request.log.info(request.raw, 'raw');
    reply.header('set-cookie', 'id=secret-4');
    request.log.info(reply.raw, 'raw');
    return 'ok';
  });
  app.get('/fails', () => Promise.reject(failure));
  app.get('/quiet', { logLevel: 'warn' }, () => 'ok');
  app.get('/loud', { logLevel: 'debug', logSerializers: { user: ({ id }) => id } }, (request) => {
    request.log.debug({ user: { id: 1, password: 'secret-5' } }, 'kept');
    return 'ok';
  });
  return app;
}

const timeless = (lines) => lines.map(({ responseTime, ...line }) => ({ ...line, timed: typeof responseTime }));

test.each([
  ["Fastify's serializers", {}],
  ["the logger's own serializers", { serializers: { req: ({ url }) => ({ url }) } }],
])('a Fastify app logs what it logs with pino, and no header, under %s', async (_, options) => {
  const { ours, theirs, written } = twins(options);
  for (const app of [shop(ours), shop(theirs)]) {
    for (const url of ['/ok', '/fails', '/quiet', '/loud', '/missing']) await app.inject({ url, headers });
    await app.close();
  }
  const [actual, expected] = written();
  expect(timeless(actual)).toEqual(timeless(expected));
  expect(actual.map(({ msg }) => msg)).toEqual(expect.arrayContaining(['found 2', 'out of stock', 'kept']));
  expect(JSON.stringify(actual)).not.toContain('secret');
});

test('a listening app logs a request with its id and no header', async () => {
  const { ours, written } = twins();
  const app = shop(ours);
  const address = await app.listen({ host: '127.0.0.1', port: 0 });
  await (await fetch(`${address}/ok`, { headers })).text();
  await app.close();
  const [lines] = written();
  expect(lines[0].msg).toBe(`Server listening at ${address}`);
  expect(lines[1]).toMatchObject({ reqId: 'req-1', req: { url: '/ok', remoteAddress: '127.0.0.1' } });
  expect(lines.at(-1)).toMatchObject({ reqId: 'req-1', msg: 'request completed', res: { statusCode: 200 } });
  expect(JSON.stringify(lines)).not.toContain('secret');
});

test("the declarations fit Fastify's and pino's", async () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ');
  const args = ['node_modules/typescript/bin/tsc', ...flags, `${import.meta.dirname}/typed-app.ts`];
  const { stdout, code = 0 } = await promisify(execFile)(process.execPath, args).catch((error) => error);
  expect({ stdout, code }).toEqual({ stdout: '', code: 0 });
});
