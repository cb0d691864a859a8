import { randomUUID } from 'node:crypto';
import { context, propagation, SpanKind, trace } from '@opentelemetry/api';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import Fastify from 'fastify';
import { asPino } from 'otp-logger/pino';
import { log } from './logging.js';

new NodeTracerProvider().register();
const tracer = trace.getTracer('orders');
const payments = log.forModule('payments');

/** Code far from the route needs no logger passed to it: the request id and the trace follow the async context. */
async function charge(order) {
  if (order.cents > 100_000) throw new RangeError('over the limit');
  payments.info('card charged', { order });
}

const app = Fastify({ loggerInstance: asPino(log), genReqId: () => randomUUID() });

// With OpenTelemetry's HTTP instrumentation the span is there already, and only the process metadata is left to set.
app.addHook('onRequest', (request, reply, done) => {
  const caller = propagation.extract(context.active(), request.headers);
  tracer.startActiveSpan(request.method, { kind: SpanKind.SERVER }, caller, (span) => {
    reply.header('x-request-id', request.id).raw.once('close', () => span.end());
    log.withProcessMetadata({ reqId: request.id }, done);
  });
});

app.post('/orders', async (request, reply) => {
  await charge(request.body);
  return reply.code(201).send({ charged: true });
});

// The logger needs no closing: what is queued is written out at exit.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close());

await log.ready;
console.log(await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) }));
