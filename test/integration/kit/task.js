// A node's tasks, and a plain worker.
import { parentPort, workerData } from 'node:worker_threads';
import { logger } from 'otp-logger';

export default function say(text) {
  logger.notice(text);
}

export async function capture(text) {
  const { captureLogs } = await import('otp-logger/testing');
  return (await captureLogs(logger, () => say(text))).map(({ msg }) => msg.text);
}

if (workerData?.says) {
  say(`${workerData.says} started`);
  parentPort.once('message', say);
}
