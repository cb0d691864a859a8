import path from 'node:path';
import { context, propagation, trace } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { presets } from 'otp-logger';
import { startNode } from 'otp-logger/nodes';
import { otlpHandler, registerMetrics, traceContext } from 'otp-logger/otel';
import { expect, test } from 'vitest';
import { collector, fileHandler, project, range, refusal, testLogger } from '../../support/loggers.js';
import { receiver } from '../../support/otlp.js';

new NodeTracerProvider().register();
const inSpan = (work) => trace.getTracer('test').startActiveSpan('work', (span) => work(span.spanContext()));

function withBaggage(work) {
  const baggage = propagation.createBaggage({ tenant: { value: 'acme' }, secret: { value: 's' } });
  return context.with(propagation.setBaggage(context.active(), baggage), work);
}

const traced = (handlers) =>
  testLogger({ filters: [['trace', traceContext({ baggage: ['tenant', 'no'] })]], handlers });

test('events get the active span and the chosen baggage, unless the call has its own', async () => {
  const { events, handler } = collector();
  const log = traced({ handler });
  log.notice('outside');
  const span = await withBaggage(() =>
    inSpan(async (active) => {
      await null;
      log.notice('inside', { pid: 1, thread: 99 });
      log.notice('own', { trace_id: 'mine', tenant: 'other' });
      return active;
    }),
  );
  expect(events.map(({ meta: { time, pid, gl, thread, ...rest } }) => rest)).toEqual([
    {},
    { trace_id: span.traceId, span_id: span.spanId, trace_flags: '01', tenant: 'acme' },
    { trace_id: 'mine', tenant: 'other' },
  ]);
});

test.for(['the proxy', 'the home thread'])("a node's events have their task's trace when %s delivers", async (who) => {
  const collecting = await receiver();
  const dir = project({ 'task.mjs': `import { logger } from 'otp-logger'; export default (t) => logger.notice(t);` });
  const otlp = { module: otlpHandler, config: { url: collecting.url, ...presets.nonBlocking } };
  // The logger and the node start inside a span that has nothing to do with the tasks.
  const [log, node] = await inSpan(async () => {
    const made = traced(who === 'the proxy' ? { otlp } : { otlp, closure: collector().handler });
    return [made, await startNode(made, { name: 'n', filename: path.join(dir, 'task.mjs') })];
  });
  const span = await withBaggage(() => inSpan((active) => node.run('traced').then(() => active)));
  await node.run('untraced');
  await inSpan(() => log.drain());
  expect(collecting.records).toMatchObject([
    { body: 'traced', traceId: span.traceId, spanId: span.spanId, flags: 1 },
    { body: 'untraced', traceId: '', spanId: '' },
  ]);
  expect(collecting.records[0].attributes).toEqual({ node: 'n', thread: expect.any(Number), tenant: 'acme' });
});

test('metrics follow the ledger of each handler that has one, until they are stopped', async () => {
  const reader = new (class extends MetricReader {
    async onShutdown() {}
    async onForceFlush() {}
  })();
  const meter = new MeterProvider({ readers: [reader] }).getMeter('test');
  async function measure() {
    const { resourceMetrics, errors } = await reader.collect();
    expect(errors).toEqual([]);
    const points = resourceMetrics.scopeMetrics[0].metrics.flatMap(({ descriptor, dataPoints }) =>
      dataPoints.map(({ attributes, value }) => [[descriptor.name, ...Object.values(attributes)].join(' '), value]),
    );
    return Object.fromEntries(points);
  }
  const config = { burstLimitMaxCount: 3, burstLimitWindowTime: 60_000 };
  const file = fileHandler(path.join(project(), 'log'), config);
  const log = testLogger({ handlers: { file, closure: collector().handler } });
  const stop = registerMetrics(log, meter);

  await log.suspendHandler('file');
  for (const n of range(8)) log.notice('event', { n });
  expect(await measure()).toMatchObject({ 'otp_logger.qlen file': 8, 'otp_logger.written file': 0 });
  await log.resumeHandler('file');
  await log.drain();
  const { written, dropped } = log.handlerInfo('file');
  const drained = await measure();
  expect(dropped.burst).toBeGreaterThan(0);
  expect(drained).toMatchObject({
    'otp_logger.offered file': 8,
    'otp_logger.written file': written,
    'otp_logger.dropped file burst': dropped.burst,
    'otp_logger.mode file drop': 0,
    'otp_logger.qlen file': 0,
  });
  stop();
  log.notice('unmeasured');
  expect((await measure())['otp_logger.offered file']).not.toBe(9);
  registerMetrics(log, meter);
  await log.close();
  await measure();
});

test('bad arguments are refused', () => {
  expect(() => traceContext({ baggage: 'tenant' })).toThrow(expect.objectContaining(refusal('invalid_filter')));
  expect(() => registerMetrics({})).toThrow(expect.objectContaining(refusal('badarg', 'needs a logger')));
  const log = testLogger({ handlers: {} });
  expect(() => registerMetrics(log, {})).toThrow(expect.objectContaining(refusal('badarg', 'a Meter')));
});
