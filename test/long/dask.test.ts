import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, cli, start } from '../support/cli.js';
import { folderWith, ROOT, readJson } from '../support/files.js';

const PYTHON = '/usr/bin/python3';
const LOGS = join(ROOT, 'sample-logs');
const METRICS = '--metrics=bytes,status,cache,time';
const URLTALLY = `"${process.execPath}" "${CLI}"`;
const LOOPBACK = [
  '--host',
  '127.0.0.1',
  '--no-dashboard',
  '--dashboard-address',
  '127.0.0.1:0',
  '--scheduler-file',
  'scheduler.json',
];

const drive = (cwd, args) =>
  start(
    PYTHON,
    [
      join(ROOT, 'deploy/dask/urltally_dask.py'),
      '-o',
      'out.tsv',
      '--shards',
      '7',
      '--fan-in',
      '2',
      `--count-flags=${METRICS}`,
      ...args,
    ],
    { cwd },
  ).done;

async function expectSameAsOneRun(run, cwd) {
  expect(run.status, run.stderr).toBe(0);
  expect(readFileSync(join(cwd, 'out.tsv'), 'utf8')).toBe((await cli([LOGS, METRICS])).stdout);
  expect(readdirSync(cwd).filter((name) => name.startsWith('.urltally'))).toEqual([]);
}

test('a local cluster gives the output of one run', async () => {
  const cwd = folderWith();
  await expectSameAsOneRun(await drive(cwd, ['--command', URLTALLY, LOGS]), cwd);
});

test('a scheduler with two workers does too, when one is killed in mid-job', async () => {
  // The first task for shard 3 kills the Dask worker that started it.
  const cwd = folderWith({
    'wrapper.sh': `case "$*" in *3/7*) mkdir killed 2>/dev/null && kill -9 $PPID && exit 1;; esac\nexec ${URLTALLY} "$@"\n`,
  });
  start(PYTHON, ['-m', 'distributed.cli.dask_scheduler', '--port', '0', ...LOOPBACK], { cwd });
  const workers = [1, 2].map(() =>
    start(PYTHON, ['-m', 'distributed.cli.dask_worker', '--nthreads', '1', '--no-nanny', ...LOOPBACK], { cwd }),
  );
  await expect
    .poll(() => workers.every(({ seen }) => seen.stderr.includes('Registered to')), { timeout: 120_000 })
    .toBe(true);

  await expectSameAsOneRun(
    await drive(cwd, ['--scheduler', readJson(cwd, 'scheduler.json').address, '--command', 'sh wrapper.sh', LOGS]),
    cwd,
  );
  expect(workers.map(({ child }) => child.signalCode).sort()).toEqual(['SIGKILL', null]);
});

test("a task's failure is the driver's, with no output and no traceback of its own", async () => {
  const cwd = folderWith();
  const run = await drive(cwd, ['--command', URLTALLY, '--retries', '0', 'missing.log']);
  expect([run.status, existsSync(join(cwd, 'out.tsv'))]).toEqual([1, false]);
  expect(run.stderr).toContain('missing.log: cannot be read');
  expect(run.stderr).not.toContain('Traceback');
});
