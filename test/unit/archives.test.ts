import { readdirSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Archives } from '../../src/sources/archives.js';
import { SILENT } from '../../src/util/messages.js';
import { folderWith, linesOf } from '../support/files.js';

const isOpen = (path) =>
  readdirSync('/proc/self/fd').some((fd) => {
    try {
      return realpathSync(`/proc/self/fd/${fd}`) === path;
    } catch {
      return false;
    }
  });

test.skipIf(process.platform !== 'linux')('closing lets go of a file that is still being looked into', async () => {
  const packed = gzipSync(
    linesOf(100_000, (index) => `/page/${index}`),
    { level: 0 },
  );
  const path = realpathSync(join(folderWith({ log: packed }), 'log'));
  const archives = new Archives(() => []);
  const options = { space: { tempDir: tmpdir(), heldItems: 10 }, logger: SILENT, onlyInput: path };
  const pages = archives.expand([[{ name: path, shortName: 'log', path }]], options);
  await pages.next();
  const looking = pages.next();
  for (let step = 0; step < 100 && !isOpen(path); step++) await undefined;
  expect(isOpen(path)).toBe(true);
  archives.close();
  expect(isOpen(path)).toBe(false);
  await looking;
});
