import { defineConfig } from 'vitest/config';

// Test files share their thread's modules, which saves loading the source again for each.
const project = (name, timeout = 120_000) => ({
  test: { name, include: [`test/${name}/**/*.test.ts`], isolate: false, testTimeout: timeout, hookTimeout: timeout },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      ...['unit', 'contract', 'property', 'integration', 'release'].map((name) => project(name)),
      project('system', 900_000),
    ],
  },
});
