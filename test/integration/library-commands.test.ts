// The library does what the command does: saving, merging, comparing, suggesting, writing files and endless input.
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { createCleanStream, diff, merge, suggest, tally } from 'urltally';
import { expect, test } from 'vitest';
import { cli, start } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

async function rowsOf(result) {
  const rows = [];
  for await (const row of (await result).rows) rows.push(row);
  return rows;
}

function workFolder(files) {
  const folder = folderWith(files);
  return (name = '') => join(folder, name);
}

test('shards are saved, merged and written', async () => {
  const at = workFolder({ 'logs/1': '/a\n/b\n', 'logs/2': '/a\n', 'logs/3': '/a?\n/c\n' });
  for (const index of [0, 1]) await tally(at('logs'), { shard: `${index}/2`, save: at(`${index}.tally`) });
  const merged = await merge([at('0.tally'), createReadStream(at('1.tally'))], {
    top: 2,
    output: at('out.csv'),
    summary: at('sum'),
  });
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('count,url\n3,/a\n1,/b\n');
  expect(JSON.parse(readFileSync(at('sum')))).toEqual(merged.summary);
  expect(await rowsOf(merged)).toEqual([
    { url: '/a', count: 3 },
    { url: '/b', count: 1 },
  ]);
  await expect(merge([at('0.tally'), at('*.tally'), at('logs/1')])).rejects.toMatchObject({ code: 'TALLY_REFUSED' });
});

test('a running total takes only what is new', async () => {
  const at = workFolder({ one: '/a\n', two: '/b\n/a\n' });
  await rowsOf(tally(at('one'), { state: at('total') }));
  const total = await tally([at('one'), at('two')], { state: at('total'), top: 1 });
  expect([total.summary.state.newInputs, await rowsOf(total)]).toEqual([1, [{ url: '/a', count: 2 }]]);
});

test("a config's file, the flags for reading, and a file of rejects are options too", async () => {
  const at = workFolder({ log: 'x /a?id=1&s=2 200\nx /b 404\nbad\n', 'rules.yaml': 'strip: [id]\n' });
  const options = {
    config: at('rules.yaml'),
    strip: ['s'],
    fields: '-,url,status',
    status: 200,
    rejects: at('rejects'),
  };
  expect(await rowsOf(tally(at('log'), options))).toEqual([{ url: '/a', count: 1 }]);
  expect(JSON.parse(readFileSync(at('rejects')))).toMatchObject({ line: 3, text: 'bad' });
});

test('a call that fails leaves no half-written file, and names options as the library does', async () => {
  const at = workFolder({ log: '/a\n' });
  const failing = tally(at('log'), { save: at('saved'), output: '/dev/full' });
  await expect(failing).rejects.toMatchObject({ code: 'WRITE_FAILED' });
  expect(readdirSync(at())).toEqual(['log']);
  await expect(tally(at('log'), { every: '1s', per: 'day' })).rejects.toThrow('every and per would each fill');
  await expect(tally(at('log'), { outputFormat: 'csv' })).rejects.toThrow('outputFormat needs output');
  await expect(diff(at('log'), [5])).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  await expect(merge(at('log'), { strip: ['a'] })).rejects.toThrow('unknown key "strip"');
});

test('diff compares streams, files and tallies', async () => {
  const at = workFolder({ log: '/a\n/a\n/b.css\n/c\n', rest: '/b.css\n/c\n' });
  await tally(at('log'), { save: at('saved') });
  for (const old of [
    at('log'),
    at('saved'),
    createReadStream(at('saved')),
    [Readable.from(['/a\n/a\n']), at('rest')],
  ]) {
    const result = await diff(old, Readable.from(['/c\n/d\n']), { pages: true });
    expect(result.summary).toMatchObject({ old: { counted: 3, filtered: 1 }, added: 1, removed: 1, changed: 0 });
    expect(await rowsOf(result)).toEqual([
      { url: '/a', old: 2, new: 0 },
      { url: '/d', old: 0, new: 1 },
    ]);
  }
});

test('suggest gives what the command prints', async () => {
  const input = linesOf(60, (index) => `https://example.com/a?cb=${1797760000000 + index * 977}`);
  const { summary, ...advice } = await suggest(Readable.from([input]));
  expect([summary.counted, advice.parameters[0].name, advice.parameters[0].rowsMerged]).toEqual([60, 'cb', 59]);
  expect(advice).toEqual(JSON.parse((await cli(['suggest', '--json'], { input })).stdout));
});

test('the clean stream takes filters', async () => {
  expect(await text(Readable.from(['/a\n/b.png\n']).pipe(createCleanStream({}, { pages: true })))).toBe('/a\n');
});

test('with every, rows come while the stream is open, and a signal gives the last window before it throws', async () => {
  const [input, controller] = [new PassThrough(), new AbortController()];
  const result = await tally(input, { every: '100ms', signal: controller.signal });
  const rows = result.rows[Symbol.asyncIterator]();
  input.write('/a\n/a\n');
  expect((await rows.next()).value).toEqual({ period: expect.stringMatching(/^\d{4}-.*Z$/), url: '/a', count: 2 });
  expect(result.summary).toMatchObject({ counted: 2, distinct: 1 });
  input.write('/b\n');
  await expect.poll(() => input.readableLength).toBe(0);
  controller.abort();
  expect((await rows.next()).value).toMatchObject({ url: '/b', count: 1 });
  await expect(rows.next()).rejects.toMatchObject({ code: 'ABORTED' });
});

test('leaving the loop over the windows lets the program end', { tags: 'slow' }, async () => {
  const program = `import { tally } from 'urltally';
    for await (const { url } of (await tally(process.stdin, { every: '100ms' })).rows) { console.log(url); break; }`;
  const { child, done } = start(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT });
  child.stdin.write('/a\n');
  expect(await done).toMatchObject({ status: 0, stdout: '/a\n', stderr: '' });
});

test('with every and an output, the call ends with its input', async () => {
  const at = workFolder();
  const { summary } = await tally(Readable.from(['/a\n']), { every: '1h', output: at('out.csv') });
  expect([summary.counted, readFileSync(at('out.csv'), 'utf8')]).toEqual([
    1,
    expect.stringMatching(/^period,count,url\n.*:00:00Z,1,\/a\n$/),
  ]);
});
