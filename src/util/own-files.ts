import { createRequire } from 'node:module';
import { UrltallyError } from './errors.js';

/** The build sets this in the command and the worker. Those lie beside the files, and so need no slow look into package.json. */
declare const OWN_FILES: Readonly<Record<string, string>> | undefined;

/** The path of a file that the package loads as it runs, which a bundler does not know to take along. */
export function ownFile(name: '#kernel' | '#worker'): string {
  try {
    return createRequire(import.meta.url).resolve((typeof OWN_FILES === 'object' && OWN_FILES[name]) || name);
  } catch {
    throw new UrltallyError(
      'WORKER_FAILED',
      "urltally cannot find its worker and WebAssembly files, as happens when it is bundled into an app. Mark it as external in the bundler's settings, and install it beside the app",
    );
  }
}

export function hasOwnFiles(): boolean {
  try {
    return Boolean(ownFile('#kernel'));
  } catch {
    return false;
  }
}
