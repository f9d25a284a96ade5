import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StandardStreams } from '../../src/sources/file/standard-streams.js';
import { FileStore } from '../../src/sources/file/store.js';
import { folderWith } from '../support/files.js';

test('a file is not opened once its store is closed', async () => {
  const store = new FileStore(new StandardStreams('shared'));
  const path = join(folderWith({ a: '/a\n' }), 'a');
  await store.close();
  await expect(store.read({ name: path, path }).next()).rejects.toMatchObject({ code: 'ABORTED' });
});
