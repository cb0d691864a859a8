import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // Tests wait for conditions, so the limit only has to catch a hang.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    // The built package is loaded by Node itself, as a user's program loads it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
