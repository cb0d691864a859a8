import { createLogger, filters, jsonFormatter, presets, stdHandler } from 'otp-logger';
import { otlpHandler, traceContext } from 'otp-logger/otel';

const { LOG_FILE = 'log/service.log', LOG_FILE_BYTES = '10000000' } = process.env;

export const log = createLogger({
  level: 'info',
  crashReports: true,
  filters: [
    ['trace', traceContext({ baggage: ['tenant'] })],
    ['secrets', filters.redact(['**.password', '**.card', '**.authorization'], { ignoreCase: true })],
  ],
  handlers: {
    // The file is the record: under overload the service waits for it.
    file: {
      module: stdHandler,
      formatter: jsonFormatter(),
      config: { file: LOG_FILE, maxNoBytes: Number(LOG_FILE_BYTES), maxNoFiles: 5, ...presets.lossless },
    },
    // The service never waits for the network. OTEL_EXPORTER_OTLP_ENDPOINT says where the collector is.
    otlp: {
      module: otlpHandler,
      config: { resource: { 'service.name': process.env.OTEL_SERVICE_NAME || 'orders' }, ...presets.nonBlocking },
    },
  },
});
