import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// The long run widens every matrix and search (see test/support/scale.ts), so each test gets more time.
const IS_LONG = Boolean(process.env.URLTALLY_LONG);

const TAGS = [{ name: 'slow', description: 'Takes a second or more, so npm test leaves it to npm run test:slow' }];

// The test files of a project share their thread's modules, which saves loading and warming up the source again for each.
const project = (name, timeout, folders = [name]) => ({
  test: {
    name,
    include: folders.map((folder) => `test/${folder}/**/*.test.ts`),
    isolate: false,
    tags: TAGS,
    testTimeout: timeout,
    hookTimeout: timeout,
  },
});

const NODE_ONLY = ['unit', 'contract', 'property', 'integration', 'release'];

export default defineConfig({
  test: {
    // Tests also wait, for servers and for pools to close, and another file can use that time.
    maxWorkers: availableParallelism() + 1,
    projects: [
      project('node', IS_LONG ? 900_000 : 120_000, NODE_ONLY),
      project('system', 900_000),
      ...(IS_LONG ? [project('long', 900_000)] : []),
    ],
  },
});
