// What is left on disk after a power cut, a killed run or a failed one.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, killedAtWrite, preloading, spawnCli } from '../support/cli.js';
import { folderWith } from '../support/files.js';

const watched = (args, cwd, code = '') =>
  spawnCli([...args, '--top', '0'], { cwd, env: { ...preloading('fail-sync.cjs'), FOLDER_SYNC_FAILS: code } });

test('--save syncs its file before it takes its name, and then the folder', async () => {
  const cwd = folderWith({ a: '/a\n' });
  expect((await watched(['a', '--save', 't'], cwd)).stdout).toBe('sync file\nrename\nsync folder\n');
  expect((await watched(['a', '--save', 't'], cwd, 'EIO')).status).toBe(1);
});

test('an earlier total stays for as long as its folder fails to sync, but not where it cannot be synced', async () => {
  const cwd = folderWith({ a: '/a\n', b: '/b\n' });
  const args = ['a', 'b', '--state', 'state'];
  const totals = () => readdirSync(join(cwd, 'state'));
  await cli(args.slice(1), { cwd });
  expect((await watched(args, cwd, 'EIO')).status).toBe(1);
  await watched(args, cwd, 'EIO');
  expect(totals()).toContain('total-000001.tally');
  expect([(await watched(args, cwd, 'EINVAL')).status, totals()]).toEqual([0, ['total-000002.tally']]);
});

test("a killed run's draft is removed by the next run that writes that file", async () => {
  const cwd = folderWith({ a: '/a\n' });
  const drafts = () => readdirSync(cwd).filter((name) => name.startsWith('.'));
  await killedAtWrite(4, ['a', '--save', 't'], { cwd });
  await cli(['a', '--save', 'other'], { cwd });
  expect(drafts()).toHaveLength(1);
  await cli(['a', '--save', 't'], { cwd });
  expect(drafts()).toEqual([]);
});
