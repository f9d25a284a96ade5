#!/usr/bin/env node
// The build copies this to dist/cli.cjs and dist/worker.cjs. It starts the bundle beside it from the bytecode that the
// build saved, which is a fifth of a small run's time. Another version of Node turns that down, and compiles as usual.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = __filename.replace(/cjs$/, 'bundle.cjs');

function savedBytecode() {
  try {
    return readFileSync(`${filename}.bytecode`);
  } catch {
    return undefined;
  }
}

const source = `(function (require, __filename, module) {${readFileSync(filename, 'latin1')}\n})`;
module.script = new Script(source, { filename, cachedData: savedBytecode() });
module.script.runInThisContext()(require, filename, module);
