export { type OtlpHandlerConfig, otlpHandler } from './handler.ts';
export { registerMetrics } from './metrics.ts';
export { type TraceContextOptions, traceContext } from './trace-context.ts';
