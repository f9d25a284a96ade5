// Changes files in the middle of a run, at a chosen step and so without a race. The run must be in this process.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { startMain } from './in-process.js';

const STEPS = ['lstatSync', 'openSync', 'readSync'];

/**
 * Runs the command, and calls `change` just before the Nth time that it looks at, opens or reads a file in `folder`.
 * `wasChanged` is false if the run had fewer steps.
 */
export async function changingAtStep(nth, folder, change, args, options) {
  const originals = Object.fromEntries(STEPS.map((name) => [name, fs[name]]));
  const logs = new Set();
  let left = nth;
  for (const name of STEPS) {
    fs[name] = (target, ...rest) => {
      const isLog = logs.has(target) || String(target).startsWith(`${folder}/`);
      if (isLog && --left === 0) change();
      const result = originals[name](target, ...rest);
      if (name === 'openSync') logs[isLog ? 'add' : 'delete'](result);
      return result;
    };
  }
  syncBuiltinESMExports();
  try {
    return { ...(await startMain(args, options).done), wasChanged: left <= 0 };
  } finally {
    Object.assign(fs, originals);
    syncBuiltinESMExports();
  }
}
