import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { messages, script } from '../support/cli.js';
import { folderWith, linesOf, ROOT, readJson } from '../support/files.js';

/** Each request is on a day of its own. */
const logOf = (counts, status) =>
  Object.entries(counts)
    .map(([url, count]) =>
      linesOf(count, (day) => JSON.stringify({ url: `https://${url}`, status, time: `2026-12-1${day}` })),
    )
    .join('');

const FILES = {
  old: logOf({ 'a.test/same': 2, 'a.test/down': 5, 'a.test/gone': 3, 'b.test/app.js': 1 }, 200),
  'new/1.gz': gzipSync(logOf({ 'a.test/same?gclid=1': 1, 'a.test/same': 1, 'a.test/down': 1 }, 200)),
  'new/2': logOf({ 'a.test/born': 3, 'b.test/app.js': 2 }, 404),
};
const ALL = ['5 1 a.test/down', '0 3 a.test/born', '3 0 a.test/gone', '1 2 b.test/app.js'];
const tsvOf = (rows) => rows.map((row) => `${row.replace(/ (\d+) /, '\t$1\thttps://')}\n`).join('');
const run = (command, cwd = folderWith(FILES)) => script(command, { cwd });
const saving = (flags = '') =>
  `for side in old new; do urltally $side ${flags} -q --save $side.tally > /dev/null; done;`;

test.each([
  ['urltally diff old new', ALL],
  ['urltally diff old new --top 2', ALL.slice(0, 2)],
  ['urltally diff old new --only added', ['0 3 a.test/born']],
  ['urltally diff old new --only removed --status 2xx', ['3 0 a.test/gone', '1 0 b.test/app.js']],
  ['urltally diff old new --by directory', ['10 6 a.test/', '1 2 b.test/']],
  ['urltally diff old old', []],
  ['cat old | urltally diff - new', ALL],
  ["urltally diff <(cat old) 'new/*'", ALL],
  [`${saving()} urltally diff old.tally new.tally`, ALL],
  [`${saving()} cat new.tally | urltally diff old -`, ALL],
  [`${saving('--per day --metrics status')} urltally diff old.tally new`, ALL],
  [`${saving()} urltally diff old.tally new --pages --exclude-path /g*`, ALL.slice(0, 2)],
  [`${saving()} urltally diff old.tally new.tally --host b.test --by directory`, ['1 2 b.test/']],
  [`${saving('--by directory --depth 0')} urltally diff old new.tally`, ['10 6 a.test/', '1 2 b.test/']],
  [`${saving('--status 404 --preset aggressive')} urltally diff old.tally new.tally --top 1`, ['0 3 a.test/born']],
  ['urltally old --state total > /dev/null; urltally diff total new', ALL],
])('%s', async (command, rows) => {
  const outcome = await run(command);
  expect([outcome.status, outcome.stdout]).toEqual([0, tsvOf(rows)]);
});

test('each data format has the two counts, and the summary has both sides', { tags: 'slow' }, async () => {
  const cwd = folderWith(FILES);
  const formats = 'csv ndjson json parquet table';
  await run(
    `for f in ${formats}; do urltally diff old new --top 1 --output-format $f -o $f --summary summary; done`,
    cwd,
  );
  const read = (name) => readFileSync(join(cwd, name));
  const row = { url: 'https://a.test/down', old: 5, new: 1 };
  expect(`${read('csv')}`).toBe('old,new,url\n5,1,https://a.test/down\n');
  expect(`${read('table')}`).toBe('old  new  url\n  5    1  https://a.test/down\n');
  expect([readJson(cwd, 'ndjson'), readJson(cwd, 'json')]).toEqual([row, [row]]);
  expect(await parquetReadObjects({ file: new Uint8Array(read('parquet')).buffer })).toEqual([
    { ...row, old: 5n, new: 1n },
  ]);
  expect(readJson(cwd, 'summary')).toMatchObject({
    old: { counted: 11 },
    new: { counted: 8 },
    added: 1,
    removed: 1,
    changed: 2,
  });
});

test.each([
  [`${saving('--status 2xx')} urltally diff old.tally new`, 1, 'status is ["2xx"] instead of unset'],
  [`${saving()} urltally diff old.tally new.tally --status 2xx`, 1, 'status is unset instead of ["2xx"]'],
  [`${saving()} urltally diff old.tally new.tally --strip id`, 1, 'strip is unset instead of ["id"]'],
  [`${saving()} urltally diff old.tally new --since 2026-12-11`, 1, 'instead of all time'],
  [`${saving('--by host')} urltally diff old.tally new.tally --by path`, 1, 'by is "host" instead of "path"'],
  [`${saving('--by host')} urltally diff old.tally new --pages`, 1, 'pages is unset instead of true'],
  [`${saving()} urltally new --preset minimal --save other; urltally diff old.tally other`, 1, 'preset is "minimal"'],
  ['urltally diff old missing', 1, 'missing: cannot be read'],
  ['urltally diff - -', 2, 'cannot be both sides'],
  ['urltally diff old new -o out.html', 2, 'has no report'],
  ['urltally diff old new -o new/2', 2, 'would overwrite an input'],
  ['urltally diff old', 2, 'an old input and a new one'],
])('%s is refused', async (command, status, problem) => {
  const outcome = await run(command);
  expect([outcome.status, messages(outcome, 'error')]).toEqual([status, [expect.stringContaining(problem)]]);
});

test('the rejects of both sides are kept, and a side that was not read in full gives status 3', async () => {
  const cwd = folderWith({
    old: '/a\nbad one\n',
    'new/a': '/a\nbad two\n',
    'new/cut.gz': gzipSync('/b\n').subarray(0, 12),
  });
  expect((await run('urltally diff old new --rejects rejects --keep-going', cwd)).status).toBe(3);
  expect(readFileSync(join(cwd, 'rejects'), 'utf8')).toMatch(/bad one.*\n.*bad two/);
});

test('a version 1 tally can be a side', async () => {
  const tally = join(ROOT, 'test/fixtures/version-1.tally');
  const outcome = await run(`urltally diff ${tally} ${tally}`);
  expect([outcome.status, outcome.stdout]).toEqual([0, '']);
});
