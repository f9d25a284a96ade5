import { expect, test, vi } from 'vitest';
import { preloading, spawnCli } from '../support/cli.js';
import { folderWith } from '../support/files.js';
import { manualClock, startMain } from '../support/in-process.js';

test('the command runs in process, on the streams that it is given', async () => {
  const { stdin, done } = startMain(['--top', '1']);
  stdin.end('/a\n/b\n/a?gclid=1\n');
  const { status, stdout, stderr } = await done;
  expect([status, stdout]).toEqual([0, '2\t/a\n']);
  expect(stderr).toContain('3 lines: 3 counted in 2 rows');
  expect(await startMain(['--no-such-flag']).done).toMatchObject({ status: 2, stdout: '' });
});

test('windows follow the clock that it is given', async () => {
  const clock = manualClock(Date.parse('2026-12-20T09:59:59Z'));
  const { stdin, seen, done } = startMain(['--every', '1h', '--workers', '1'], { clock });
  stdin.write('/a\n');
  await vi.waitFor(() => {
    clock.advance(3_600_000);
    expect(seen.stdout).toMatch(/^2026-12-\d\dT\d\d:00:00Z\t1\t\/a\n$/);
  }, 20_000);
  stdin.end();
  expect((await done).status).toBe(0);
});

test.runIf(Number.parseInt(process.versions.node, 10) <= 24)(
  'a command that exits while its workers are alive first stops the V8 task that would abort it',
  { tags: 'slow' },
  async () => {
    const cwd = folderWith({ small: '/a\n', large: '/a\n'.repeat(1 << 19) });
    const run = (name) => spawnCli([name, '-q'], { cwd, env: preloading('show-v8-flags.cjs') });
    expect(await run('large')).toMatchObject({ stdout: `${1 << 19}\t/a\n--no-incremental-marking-task\n`, stderr: '' });
    expect((await run('small')).stdout).toBe('1\t/a\n');
  },
);
