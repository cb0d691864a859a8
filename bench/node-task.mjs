// From a node to a JSON file: node-task.mjs EVENTS FILE. It is also the node's task.
import { isMainThread } from 'node:worker_threads';
import { createLogger, jsonFormatter, logger, presets, stdHandler } from 'otp-logger';
import { startNode } from 'otp-logger/nodes';
import { fiveFields } from './workloads.mjs';

export default function task(events) {
  for (let n = 0; n < events; n++) logger.info('request handled', fiveFields(n));
}

if (isMainThread) {
  const [events, file] = [Number(process.argv[2]), process.argv[3]];
  const log = createLogger({
    level: 'info',
    handlers: { h: { module: stdHandler, formatter: jsonFormatter(), config: { file, ...presets.lossless } } },
  });
  const node = await startNode(log, { name: 'bench', filename: import.meta.url, link: { whenBusy: 'wait' } });
  const start = performance.now();
  await node.run(events);
  await log.drain();
  console.log(JSON.stringify({ rate: events / ((performance.now() - start) / 1000) }));
}
