import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { createCleanStream } from 'urltally';
import { expect, test } from 'vitest';
import { cli, shell, start, startCli } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

const logged = (name, lines) => linesOf(lines, (index) => `/${name}/./${index}?gclid=${index}`);
const cleaned = (name, lines) => linesOf(lines, (index) => `/${name}/${index}`);
const SMALL_BLOCKS = ['--workers', '3', '--memory', '400M'];

test('the pool keeps the order of large, small, compressed and piped inputs, and counts the rules', {
  tags: 'slow',
}, async () => {
  const cwd = folderWith({ a: logged('a', 200_000), b: logged('b', 3), 'c.gz': gzipSync(logged('c', 100_000)), d: '' });
  const run = await cli(['clean', 'a', 'b', '-', 'c.gz', 'd', ...SMALL_BLOCKS, '--summary', '-'], {
    cwd,
    input: logged('piped', 100_000),
  });
  const expected = cleaned('a', 200_000) + cleaned('b', 3) + cleaned('piped', 100_000) + cleaned('c', 100_000);
  expect(run.stdout.startsWith(expected)).toBe(true);
  const summary = JSON.parse(run.stdout.slice(expected.length));
  expect(summary).toMatchObject({ counted: 400_003, inputs: 5 });
  expect(summary.rules.map(({ requests }) => requests)).toEqual([400_003, 400_003]);
});

test('a line that follows a burst is answered while the input is still open', { tags: 'slow' }, async () => {
  const { child, seen, done } = startCli(['clean']);
  child.stdin.write(logged('burst', 100_000));
  await expect.poll(() => seen.stdout.endsWith('/burst/99999\n'), { timeout: 20_000 }).toBe(true);
  child.stdin.write('/last?gclid=1\n');
  await expect.poll(() => seen.stdout.endsWith('/last\n'), { timeout: 20_000 }).toBe(true);
  child.stdin.end();
  expect((await done).stdout === `${cleaned('burst', 100_000)}/last\n`).toBe(true);
});

const structured = (query) => `1 7 1a 1797760000 10 192.0.2.1 200 HTTPS h.example GET a 443 ${query} 1\n`;
/** Only the query with a `=` shows its column. */
const LATE_QUERY = structured('-').repeat(100_000) + structured('x=1') + structured('flag').repeat(100_000);

test('a query column that comes late holds for every later line, whichever worker has it', {
  tags: 'slow',
}, async () => {
  const { stdout, stderr } = await cli(['clean', ...SMALL_BLOCKS], { input: LATE_QUERY });
  const url = 'https://h.example/a';
  expect(stdout === `${`${url}\n`.repeat(100_000)}${url}?x=1\n${`${url}?flag\n`.repeat(100_000)}`).toBe(true);
  expect(stderr).toContain('column 13 is taken as the query string from here on');
});

test('the lines before damage are written', { tags: 'slow' }, async () => {
  const cwd = folderWith({
    a: logged('a', 100_000),
    'b.gz': gzipSync(logged('b', 100_000)).subarray(0, 200_000),
    c: '/c\n',
  });
  const [stopped, kept] = await Promise.all(
    [[], ['--keep-going']].map((flags) => cli(['clean', 'a', 'b.gz', 'c', ...flags], { cwd })),
  );
  expect([stopped.status, kept.status]).toEqual([1, 3]);
  expect(stopped.stdout).toContain('/a/99999\n/b/0\n');
  expect((cleaned('a', 100_000) + cleaned('b', 100_000)).startsWith(stopped.stdout)).toBe(true);
  expect(kept.stdout === `${stopped.stdout}/c\n`).toBe(true);
});

test('the chunks of the clean stream are the reader’s to keep', { tags: 'slow' }, async () => {
  const chunks = await Readable.from([logged('a', 400_000)])
    .pipe(createCleanStream({}, { workers: 2, memory: '256M' }))
    .toArray();
  expect((await text(Readable.from(chunks))) === cleaned('a', 400_000)).toBe(true);
});

test('an app that bundles the clean stream needs no worker or kernel', { tags: 'slow' }, async () => {
  const outfile = join(folderWith({}), 'app.cjs');
  const contents = `import { createCleanStream } from 'urltally';
    process.stdin.pipe(createCleanStream()).pipe(process.stdout);`;
  await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', outfile, logLevel: 'silent' });
  const input = `url,status\n${linesOf(100_000, (index) => `"/a/./${index}",200`)}`;
  const { child, done } = start(process.execPath, [outfile], { cwd: join(outfile, '..') });
  child.stdin.end(input);
  const { stdout, stderr } = await done;
  expect([stderr, stdout === cleaned('a', 100_000)]).toEqual(['', true]);
});

test('a clean stream that is never ended does not keep its program alive', { tags: 'slow' }, async () => {
  const program = `import { createCleanStream } from 'urltally';
    createCleanStream().resume().write('/a\\n'.repeat(1e6));`;
  const run = await start(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT }).done;
  expect(run).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['most of its lines are rejected', `${'/a\n'.repeat(200)}${'no url\n'.repeat(1000)}`, '--format list'],
  ['it has no agents', '{"url":"/a","status":200}\n'.repeat(20), '--bots exclude'],
])('a reader that leaves early ends the run with status 0, although %s', { tags: 'slow' }, async (_, log, flags) => {
  const cwd = folderWith({ log });
  expect((await cli(['clean', 'log', ...flags.split(' ')], { cwd })).status).toBeGreaterThan(0);
  // The command starts only when the reader has gone.
  const left = await shell(`exec 3> >(true); wait $!; urltally clean log ${flags} >&3`, { cwd });
  expect(left.status, left.stderr).toBe(0);
});
