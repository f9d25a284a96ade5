import { fstatSync } from 'node:fs';
import { createRequire } from 'node:module';

/** node:tty brings in streams and sockets, which would slow every start. So it is asked only about a device. */
export function isTerminal(fd: number): boolean {
  try {
    if (!fstatSync(fd).isCharacterDevice()) return false;
  } catch {
    return false;
  }
  return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(fd);
}
