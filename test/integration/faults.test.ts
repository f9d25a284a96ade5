import {
  chmodSync,
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cli, messages, preloading, shell, spawnCli, startCli } from '../support/cli.js';
import { folderWith, linesOf, readJson } from '../support/files.js';
import { startMain } from '../support/in-process.js';

/** Enough different URLs to start the pool, and to spill under SPILL. */
const BIG = linesOf(400_000, (index) => `https://www.example.com/some/long/path/${index}`);
const SPILL = ['--memory', '160M', '--temp-dir', 'tmp'];
const GZIP = gzipSync(linesOf(5000, (index) => `/${index}`));
const KILLER = preloading('kill-worker.cjs');

const place = (files) => folderWith({ 'out.tsv': 'old', 'tmp/.keep': '', ...files });

/** One message, no result, and nothing left behind. */
function expectFailure(run, cwd, status, words) {
  expect([run.status, run.stdout, messages(run, 'error')]).toEqual([status, '', [expect.stringMatching(words)]]);
  expect(readFileSync(join(cwd, 'out.tsv'), 'utf8')).toBe('old');
  expect(readdirSync(cwd, { recursive: true }).filter((name) => /\.tmp$|summary/.test(name))).toEqual([]);
}
const OUT = ['-o', 'out.tsv', '--summary', 'summary.json'];

describe('an input that cannot be read', () => {
  const inputs = [
    ['cut.gz', /^cut.gz: .*cut short/],
    ['corrupt.gz', /^corrupt.gz: .*corrupt/],
    ['missing', /^missing: .*no such file/],
    ['loop', /^loop: .*symbolic links/],
    ['prose', /^prose: not a log format/],
  ];
  const withBadInputs = () => {
    const cwd = place({
      good: '/good\n',
      'cut.gz': GZIP.subarray(0, 4000),
      'corrupt.gz': Buffer.concat([GZIP.subarray(0, -8), Buffer.alloc(8)]),
      prose: 'Dear reader\n',
    });
    symlinkSync('loop', join(cwd, 'loop'));
    return cwd;
  };

  test.each(inputs)('%s fails the run', async (name, words) => {
    const cwd = withBadInputs();
    expectFailure(await cli(['good', name, ...OUT], { cwd }), cwd, 1, words);
  });

  test('fails it from a worker too', { tags: 'slow' }, async () => {
    const cwd = place({ a: BIG, 'b.gz': GZIP.subarray(0, 4000), c: BIG });
    expectFailure(await cli(['a', 'b.gz', 'c', ...OUT], { cwd }), cwd, 1, /^b.gz: /);
  });

  test('fails it for lack of permission', async () => {
    const cwd = place();
    chmodSync(cwd, 0o777);
    writeFileSync(join(cwd, 'secret'), '/a\n', { mode: 0 });
    // This loads the code, which another user may not be allowed to read.
    await startMain(['missing', ...OUT], { cwd }).done;
    const run = await startMain(['secret', ...OUT], { cwd, dropsRoot: true }).done;
    expectFailure(run, cwd, 1, /^secret: .*permission denied/);
  });

  test('under --keep-going is listed, and the status is 3', async () => {
    const cwd = withBadInputs();
    const names = inputs.map(([name]) => name);
    expect((await cli([...names, 'good', '--keep-going', ...OUT], { cwd })).status).toBe(3);
    expect(readFileSync(join(cwd, 'out.tsv'), 'utf8')).toContain('1\t/good\n');
    expect(readJson(cwd, 'summary.json').unread.map(({ input }) => input)).toEqual(names);
  });
});

describe('rejects', () => {
  const log = '/a\n/a\n/a\nhttp://h:x/\n';
  test.each(['0', '24%'])('past --max-rejects %s fail the run, and are still written', async (limit) => {
    const cwd = place({ log });
    expectFailure(
      await cli(['log', '--max-rejects', limit, '--rejects', 'bad', ...OUT], { cwd }),
      cwd,
      1,
      /log line 4/,
    );
    expect(readJson(cwd, 'bad')).toEqual({
      input: 'log',
      line: 4,
      reason: expect.stringContaining('port'),
      text: 'http://h:x/',
    });
  });
  test.each(['1', '25%'])('within --max-rejects %s give a warning', async (limit) => {
    const run = await cli(['--max-rejects', limit], { input: log });
    expect([run.status, run.stdout, messages(run, 'warn').at(-1)]).toEqual([
      0,
      '3\t/a\n',
      expect.stringContaining('1 of 4'),
    ]);
  });
  test('fail the run past half by default', async () =>
    expect((await cli([], { input: '/a\nx y\nx y\n' })).status).toBe(1));
});

describe('output', () => {
  test.each(['-o', '--summary', '--rejects', '--save'])('%s refuses to replace an input', async (flag) => {
    const cwd = place({ 'logs/a': '/a\n' });
    symlinkSync('logs/a', join(cwd, 'link'));
    expectFailure(await cli(['logs', flag, 'link'], { cwd }), cwd, 2, /would overwrite an input/);
    expect(readFileSync(join(cwd, 'logs/a'), 'utf8')).toBe('/a\n');
  });

  test('into a missing folder fails before any reading', async () => {
    const cwd = place();
    expectFailure(await startCli(['-o', 'no/out.tsv'], { cwd }).done, cwd, 1, /^no\/out.tsv: cannot be written/);
  });

  test.skipIf(!existsSync('/dev/full'))('to a full disk fails', async () => {
    const [cwd, stdout] = [place({ log: '/a\n' }), openSync('/dev/full', 'w')];
    expectFailure(await spawnCli(['log'], { cwd, stdout }), cwd, 1, /^stdout: .*disk is full/);
    expectFailure(await cli(['log', '-o', '/dev/full'], { cwd }), cwd, 1, /disk is full/);
    closeSync(stdout);
  });

  test('on stdout that fills up its file fails', { tags: 'slow' }, async () => {
    const cwd = place({ BIG });
    const { status, stderr } = await shell(`trap '' XFSZ; ulimit -f 500; urltally BIG > rows`, { cwd });
    expect([status, messages({ stderr }, 'error')]).toEqual([1, [expect.stringMatching(/^stdout: cannot be written/)]]);
  });

  // A limit on file size fails a write midway, as a full disk does.
  test.each([
    ['the output', '', /^out.tsv: cannot be written/],
    ['a spill', SPILL.join(' '), /temporary file in tmp: cannot be written/],
  ])('that cannot all be written, in %s, leaves the old file', { tags: 'slow' }, async (_, flags, words) => {
    const cwd = place({ BIG });
    expectFailure(
      await shell(`trap '' XFSZ; ulimit -f 500; urltally BIG ${flags} ${OUT.join(' ')}`, { cwd }),
      cwd,
      1,
      words,
    );
  });

  test.each(['count', 'clean'])('to a closed pipe ends %s quietly', { tags: 'slow' }, async (command) => {
    const run = await shell(`urltally ${command} -q BIG | head -1; exit \${PIPESTATUS[0]}`, { cwd: place({ BIG }) });
    expect([run.status, run.stdout.trim().split('\t').at(-1), run.stderr]).toEqual([
      0,
      'https://www.example.com/some/long/path/0',
      '',
    ]);
  });
});

describe('a worker that dies', () => {
  test('while busy fails the run', async () => {
    const cwd = place({ BIG });
    expectFailure(
      await spawnCli(['BIG', '--workers', '1', ...OUT], { cwd, env: { ...KILLER, KILL_WORKER: 'busy' } }),
      cwd,
      1,
      /^BIG: a worker thread stopped/,
    );
  });

  test('while idle fails the run', { tags: 'slow' }, async () => {
    const cwd = place();
    const { child, done } = startCli(['--workers', '1', ...OUT], { cwd, env: { ...KILLER, KILL_WORKER: 'idle' } });
    await new Promise((resolve) => child.stdin.write(BIG, resolve));
    await sleep(500);
    writeFileSync(join(cwd, 'kill'), '');
    await expect.poll(() => existsSync(join(cwd, 'killed')), { timeout: 20_000 }).toBe(true);
    await sleep(300);
    child.stdin.end('/last\n');
    expectFailure(await done, cwd, 1, /a worker thread stopped.*/);
  });
});

describe.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s', (signal, status) => {
  test('while counting and spilling ends the run', { tags: 'slow' }, async () => {
    const cwd = place();
    const { child, done } = startCli([...SPILL, ...OUT], { cwd });
    await new Promise((resolve) => child.stdin.write(BIG, resolve));
    child.kill(signal);
    expectFailure(await done, cwd, status, signal);
  });

  test('while the output is written removes its temporary file', async () => {
    const cwd = place();
    const { child, seen, done } = startCli(['clean', ...OUT], { cwd });
    child.stdin.write('/a\n');
    await expect
      .poll(() => seen.stderr.includes('read as') && readdirSync(cwd).some((name) => name.endsWith('.tmp')), {
        timeout: 20_000,
      })
      .toBe(true);
    child.kill(signal);
    expectFailure(await done, cwd, status, signal);
  });
});
