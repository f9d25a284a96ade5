// A new rule, field, metric, dimension, source or output format is one entry in its table. The entries that these tests
// use are in test/support/trial-build.ts.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { messages, start } from '../support/cli.js';
import { countsOf, folderWith, linesOf, tsvOf } from '../support/files.js';
import { buildWithTrialEntries } from '../support/trial-build.js';

let [built, command] = [];
beforeAll(async () => {
  built = mkdtempSync(join(tmpdir(), 'urltally-trial-'));
  command = await buildWithTrialEntries(built);
});
afterAll(() => rmSync(built, { recursive: true, force: true }));

function run(cwd, args) {
  const { child, done } = start(process.execPath, [command, ...args.split(' ')], { cwd });
  child.stdin.end();
  return done;
}
const printed = async (cwd, args) => (await run(cwd, args)).stdout;
const jsonLines = (records) => linesOf(records.length, (index) => JSON.stringify(records[index]));

test('count and clean agree on a new rule, on URLs that look canonical', { tags: 'slow' }, async () => {
  // Enough for the workers and their kernels.
  const urls = Array.from(
    { length: 60_000 },
    (_, index) => `https://h.example/Page?${index % 2 ? 'Q' : 'q'}=${index % 3}`,
  );
  const folder = folderWith({ log: `${urls.join('\n')}\n` });
  const expected = urls.map((url) => url.replace('?Q', '?q'));
  expect(await printed(folder, 'log --lowercase-query')).toBe(tsvOf(countsOf(expected)));
  expect((await printed(folder, 'clean log --lowercase-query')) === `${expected.join('\n')}\n`).toBe(true);
});

describe('a new numeric field with a mean', () => {
  const records = [
    { url: '/fast', waited: 0.1 },
    { url: '/fast', waited: '0.2' },
    { url: '/fast', waited: '-' },
    { url: '/slow', waited: 2 },
    // Only the reference path reads this one.
    { url: '/slow', waited: '1.0004' },
    { url: '/none' },
  ];

  test('is found by its name, shown, ranked by, and empty where no request has it', { tags: 'slow' }, async () => {
    const folder = folderWith({ log: jsonLines(records).repeat(10_000) });
    expect(await printed(folder, 'log --rank-by delay')).toBe(
      '20000\t/slow\t1.500\n30000\t/fast\t0.150\n10000\t/none\t\n',
    );
  });

  test('is finished only after tallies are merged, and reaches JSON, Parquet and the report', {
    tags: 'slow',
  }, async () => {
    const folder = folderWith({ a: jsonLines(records.slice(0, 4)), b: jsonLines(records.slice(4)) });
    await Promise.all(['a', 'b'].map((name) => run(folder, `${name} --metrics mean-delay --save ${name}.tally`)));
    await Promise.all(
      ['json', 'parquet', 'html'].map((ending) => run(folder, `merge a.tally b.tally -o out.${ending}`)),
    );
    const output = (ending) => readFileSync(join(folder, `out.${ending}`));
    const expected = [
      { url: '/fast', count: 3, mean_delay: 0.15 },
      { url: '/slow', count: 2, mean_delay: 1.5 },
      { url: '/none', count: 1, mean_delay: null },
    ];
    expect(JSON.parse(output('json'))).toEqual(expected);
    expect(await parquetReadObjects({ file: new Uint8Array(output('parquet')).buffer })).toEqual(
      expected.map((row) => ({ ...row, count: BigInt(row.count) })),
    );
    expect(`${output('html')}`).toContain('data-name="mean delay">0.150<');
  });

  test('warns of a value that is not a number, and leaves it out', async () => {
    const folder = folderWith({ log: jsonLines([records[0], { url: '/fast', waited: 'soon' }]) });
    const ended = await run(folder, 'log --metrics mean-delay');
    expect(ended.stdout).toBe('2\t/fast\t0.100\n');
    expect(messages(ended, 'warn').join()).toContain('the delay field is not a number');
  });
});

describe('a sparse metric and a dimension that regroups', () => {
  const visit = (url, agent) => ({ url, user_agent: `Mozilla/5.0 (${agent})` });
  const logs = {
    a: jsonLines([visit('/a', 'one'), visit('/a?x', 'two\té'), visit('/b', 'one')]),
    b: jsonLines([visit('/a', 'one'), visit('/c', 'three'), visit('/c', 'one')]),
  };
  const expected = '3\t(rare)\t2\n3\t/a\t2\n';

  test('give the same from one run, from merged tallies and from a running total', { tags: 'slow' }, async () => {
    const folder = folderWith(logs);
    const options = '--by common --metrics agents';
    expect(await printed(folder, `a b ${options}`)).toBe(expected);
    // Alone, neither log has a common path.
    expect(await printed(folder, `a ${options} --state total`)).toBe('3\t(rare)\t2\n');
    await run(folder, `b ${options} --save b.tally`);
    expect(await printed(folder, 'merge total/total-000001.tally b.tally')).toBe(expected);
    expect(await printed(folder, `a b ${options} --state total`)).toBe(expected);
  });

  test('leave no cell among the rows of a comparison or a report', { tags: 'slow' }, async () => {
    const folder = folderWith(logs);
    await run(folder, 'a --metrics agents --save a.tally -o out.html');
    expect(readFileSync(join(folder, 'out.html'), 'utf8')).toContain('3 URLs');
    expect(await printed(folder, 'diff a.tally b --by path')).toBe('0\t2\t/c\n2\t1\t/a\n1\t0\t/b\n');
  });
});

test('a dimension of the request has its values as text, and refuses a log without its field', {
  tags: 'slow',
}, async () => {
  const records = ['GET', 'GET', 'GET', 'POST', 'A\tB'].map((method) => ({ url: '/a', method }));
  const folder = folderWith({ log: jsonLines(records), list: '/a\n' });
  expect(await printed(folder, 'log --by verb')).toBe('3\tGET\n1\tA\\u0009B\n1\tPOST\n');
  const refused = await run(folder, 'list --by verb');
  expect([refused.status, messages(refused, 'error').join()]).toEqual([2, expect.stringContaining('no method field')]);
});

test('a new output format is chosen by its ending, also under --every', { tags: 'slow' }, async () => {
  const folder = folderWith({ log: '/b\n/a\n/b\n' });
  await Promise.all(['log -o all.keys', 'log --every 5200w -o live.keys'].map((args) => run(folder, args)));
  expect(['all', 'live'].map((name) => readFileSync(join(folder, `${name}.keys`), 'utf8'))).toEqual(
    Array(2).fill('/b\n/a\n'),
  );
});

test('a running total knows a new source by its ids, and acknowledges only what is in the total', {
  tags: 'slow',
}, async () => {
  const folder = folderWith({ 'q.acks': '' });
  const deliver = async (batches, more = '') => {
    writeFileSync(join(folder, 'q'), JSON.stringify(batches));
    const { status, stdout } = await run(folder, `queue://q --state total${more}`);
    return [status, stdout, readFileSync(join(folder, 'q.acks'), 'utf8')];
  };
  const [first, twin] = ['1', '2'].map((id) => [id, '/a\n/b\n']);
  expect(await deliver([first])).toEqual([0, '1\t/a\n1\t/b\n', '1']);
  expect(await deliver([twin], ' --strip x')).toEqual([2, '', '1']);
  expect(await deliver([first, twin])).toEqual([0, '2\t/a\n2\t/b\n', '112']);
  expect(await deliver([first], ' -o queue://q')).toEqual([2, '', '112']);
});
