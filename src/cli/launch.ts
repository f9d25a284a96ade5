#!/usr/bin/env node
// Starts the command's bundle from the bytecode that the build saved, which is a fifth of a small run's time.
// Another version of Node turns the bytecode down, and compiles the bundle as usual.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';

const require = createRequire(import.meta.url);
const filename = require.resolve('./main.cjs');

function savedBytecode(): Buffer | undefined {
  try {
    return readFileSync(`${filename}.bytecode`);
  } catch {
    return undefined;
  }
}

export const script = new Script(`(function (require, __filename) {${readFileSync(filename, 'latin1')}\n})`, {
  filename,
  cachedData: savedBytecode(),
});
script.runInThisContext()(require, filename);
