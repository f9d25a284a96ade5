// What is left on disk after a power cut, a killed run or a failed one.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tally } from '../../src/index.js';
import { cli, killedAtWrite, messages, preloading, spawnCli, startCli } from '../support/cli.js';
import { folderWith, readJson } from '../support/files.js';
import { TimedLog } from '../support/timed-log.js';

const watched = (args, cwd, code = '') =>
  spawnCli([...args, '--top', '0'], { cwd, env: { ...preloading('fail-sync.cjs'), FOLDER_SYNC_FAILS: code } });

test('--save syncs its file before it takes its name, and then the folder', { tags: 'slow' }, async () => {
  const cwd = folderWith({ a: '/a\n' });
  expect((await watched(['a', '--save', 't'], cwd)).stdout).toBe('sync file\nrename\nsync folder\n');
  expect((await watched(['a', '--save', 't'], cwd, 'EIO')).status).toBe(1);
});

test('an earlier total stays for as long as its folder fails to sync, but not where it cannot be synced', {
  tags: 'slow',
}, async () => {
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

describe("an earlier run's summary", () => {
  async function afterGoodRun(...args) {
    const cwd = folderWith({ a: '/a\n', 'bad.yaml': 'strip: 7' });
    await cli([...args, 'a', '--summary', 's'], { cwd });
    return cwd;
  }

  test.each([
    [['missing'], 'INPUT_UNREADABLE'],
    [['a', '--config', 'bad.yaml'], 'INVALID_CONFIG'],
    [['a', '--no-such-flag'], 'INVALID_OPTION'],
  ])('says that the run with %j failed', async (args, code) => {
    const cwd = await afterGoodRun();
    const [message] = messages(await cli([...args, '--summary=s'], { cwd }), 'error');
    expect(readJson(cwd, 's')).toEqual({ failed: true, error: { code, message } });
  });

  test.each([[[]], [['diff', 'a']], [['audit']], [['clean']]])('of %j says so when the library fails', async (args) => {
    const cwd = await afterGoodRun(...args);
    await expect(tally(join(cwd, 'missing'), { summary: join(cwd, 's') })).rejects.toThrow();
    expect(readJson(cwd, 's')).toMatchObject({ failed: true, error: { code: 'INPUT_UNREADABLE' } });
  });

  test('says that the run was stopped', async () => {
    const cwd = await afterGoodRun();
    const { child, done } = startCli(['--summary', 's'], { cwd });
    // More than a pipe holds, so the run has begun once this is written.
    child.stdin.write('/a\n'.repeat(500_000), () => child.kill('SIGTERM'));
    expect([(await done).status, readJson(cwd, 's').error.code]).toEqual([143, 'ABORTED']);
  });

  test('is the only file that a failed run replaces', async () => {
    const cwd = folderWith({ a: '/a\n' });
    expect((await cli(['a', '--summary', 'a'], { cwd })).status).toBe(2);
    expect(readFileSync(join(cwd, 'a'), 'utf8')).toBe('/a\n');
  });
});

test('a signal ends a run whose few lines stand for very many', { tags: 'slow' }, async () => {
  const prefix = 'Mar  1 00:00:01 web';
  const notices = `${prefix} last message repeated 9999999 times\n`.repeat(1000);
  const cwd = folderWith({ log: `${prefix} nginx: ${new TimedLog().lines(1)}${notices}` });
  const { child, done } = startCli(['log'], { cwd });
  setTimeout(() => child.kill('SIGTERM'), 1500);
  expect([143, null]).toContain((await done).status);
});
