import path from 'node:path';
import { expect, test } from 'vitest';
import { runNode } from '../../support/loggers.js';

test('threads and children that die mid-send block nobody and leak nothing', async () => {
  const { status, stderr } = await runNode(path.join(import.meta.dirname, '../../soak'), ['links.mjs', '8']);
  expect([status, stderr]).toEqual([0, '']);
});
