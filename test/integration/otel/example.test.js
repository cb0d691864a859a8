import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { project, range, recordsIn } from '../../support/loggers.js';
import { receiver } from '../../support/otlp.js';

const SERVER = path.join(import.meta.dirname, '../../../examples/fastify-service/server.js');

test('the Fastify example logs each request, with its ids and without its secrets, to files and a collector', async () => {
  const collecting = await receiver();
  const cwd = project();
  const env = { PORT: '0', LOG_FILE_BYTES: '2500', OTEL_EXPORTER_OTLP_ENDPOINT: collecting.origin };
  const service = spawn(process.execPath, [SERVER], { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void service.kill('SIGKILL'));
  const exited = once(service, 'exit');
  const [address] = await Promise.race([once(service.stdout, 'data'), exited]);

  async function order(n) {
    const traceId = String(n + 1).repeat(32);
    const { status, headers } = await fetch(`${String(address).trim()}/orders`, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        authorization: 'Bearer hunter2',
        traceparent: `00-${traceId}-${'a'.repeat(16)}-01`,
        baggage: `tenant=t${n}`,
      },
      body: JSON.stringify({ cents: n === 0 ? 1e9 : n, card: 'hunter2', user: { password: 'hunter2' } }),
    });
    return { status, traceId, reqId: headers.get('x-request-id'), tenant: `t${n}` };
  }
  const orders = await Promise.all(range(6).map(order));
  service.kill('SIGTERM');
  expect(await exited).toEqual([0, null]);

  const files = fs.readdirSync(path.join(cwd, 'log')).sort().reverse();
  const lines = files.flatMap((name) => recordsIn(path.join(cwd, 'log', name)));
  expect(files).toContain('service.log.0');
  expect(collecting.bodies().sort()).toEqual(lines.map(({ msg }) => msg).sort());
  expect(JSON.stringify(lines) + Buffer.concat(collecting.requests.map(({ bytes }) => bytes))).not.toContain('hunter2');
  expect(orders.map(({ status }) => status)).toEqual([500, 201, 201, 201, 201, 201]);

  for (const { status, traceId, reqId, tenant } of orders) {
    const failed = status === 500;
    expect(lines.filter((line) => line.reqId === reqId)).toMatchObject([
      { msg: 'incoming request', req: { url: '/orders' } },
      { trace_id: traceId, tenant, ...(failed ? { level: 'error' } : { order: { card: '[redacted]' } }) },
      { msg: 'request completed', trace_id: traceId, res: { statusCode: status } },
    ]);
    const body = failed ? 'over the limit' : 'card charged';
    expect(
      collecting.records.find((record) => record.attributes.reqId === reqId && record.body === body),
    ).toMatchObject({
      traceId,
      resource: { 'service.name': 'orders' },
      ...(failed ? { attributes: { 'exception.type': 'RangeError' } } : { scope: 'payments' }),
    });
  }
});
