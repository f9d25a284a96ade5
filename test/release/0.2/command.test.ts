import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { cli } from '../../support/cli.js';
import { words } from '../support.js';
import { FORMATS, GROUPS, outputOf, replay, transcript, workFolder } from './support.js';

/** Every value of a flag is checked and the last one wins, so one run tries them all. */
const each = (flag, values) => values.map((value) => `${flag} ${value}`).join(' ');

const SWITCHES = words(`collapse-slashes strip-trailing-slash strip-index lowercase-path sort-query drop-query
  drop-blank-pairs keep-fragment strip-www`);
const RULES = `-c new-keys.yaml --preset default --strip a --keep b --strip-segments c=*,d --unwrap u
  --disable-groups ${Object.keys(GROUPS)} --scheme-map http=https --default-scheme https --base https://example.com/
  ${SWITCHES.map((name) => `--${name} --no-${name}`).join(' ')}`;
const WRITING = `-o out --summary summary --workers 1 --memory 512M --temp-dir . --log-level error -q --downloads 4
  --anonymous --requester-pays`;
const READING = `${RULES} ${WRITING} ${each('--format', FORMATS)} -f auto --fields time,method,url,status,bytes,cache,agent
  --scheme http --encoding latin1 --unescape --status 2xx --method GET --host *.example.com --path /* --exclude-path /b
  --pages --agent curl --exclude-agent wget ${each('--bots', ['exclude', 'only'])} ${each('--cache', ['miss', 'hit'])}
  ${each('--since', words('today yesterday 90m 24h 7d 2w 2026-12-20'))} --until 2026-12-21
  ${each('--timezone', ['+05:30', 'Europe/Berlin'])} ${each('--hops', ['client', 'all'])} --rejects rejects
  --max-rejects 5 --keep-going`;
const ROWS = `--by directory --depth 2 --top 5 --metrics bytes,status,cache,time,miss-bytes --output-format table
  ${each('--rank-by', words('count bytes misses miss-bytes'))}`;

test.each([
  ['count', `log ${READING} ${ROWS} ${each('--per', words('hour day month'))}`],
  ['count', `log ${READING} ${ROWS} ${each('--every', words('100ms 10s 5m 1h'))}`],
  ['clean', `log ${READING}`],
  ['diff', `log log ${READING} --by directory --depth 1 --top 5 --only added --only removed --output-format table`],
  ['audit', `log ${READING} --json`],
  ['suggest', `log ${READING} ${each('--emit', ['akamai', 'no-vary-search'])}`],
  ['explain', `/a ${RULES}`],
  ['inspect', `/a ${RULES}`],
  ['merge', `saved/before.tally ${WRITING} ${ROWS} --per day`],
])('%s takes all its new flags (%#)', async (command, line) => {
  const log = '2026-12-20T10:00:00Z GET http://a.example.com/a 200 5 HIT curl/8\n';
  expect(await cli([command, ...words(line)], { cwd: workFolder({ log }) })).toMatchObject({ status: 0, stderr: '' });
});

test.each(transcript('stdout.txt'))('the same bytes: %s', (_, cases) => replay(cases));

test.each(transcript('json.txt'))('at least the same keys: %s', (_, cases) => replay(cases, { isJson: true }));

test.each(transcript('parquet.txt')[0][1])('the same columns and values: %s', async (command, expected) => {
  const cwd = workFolder();
  await outputOf(command, cwd);
  const file = new Uint8Array(readFileSync(join(cwd, 'out.parquet'))).buffer;
  const columns = parquetMetadata(file).schema.slice(1);
  const lines = [
    ...columns.map((column) => [column.name, column.type, column.converted_type ?? '-', column.repetition_type]),
    ...(await parquetReadObjects({ file })).map(Object.values),
  ];
  expect(lines.map((line) => `${line.join(' ')}\n`).join('')).toBe(expected);
});

test.each([
  ['tsv', /^\d{4}-\d\d-\d\dT\d\d:00(:00)?Z\t2\t\/a\n$/],
  ['csv', /^period,count,url\n[^,]+Z,2,\/a\n$/],
  ['ndjson', /^\{"period":"[^"]+Z","url":"\/a","count":2\}\n$/],
])('--every writes %s with the start of the window first', async (format, pattern) => {
  const { stdout } = await cli(words(`--every 24h --output-format ${format}`), { input: '/a\n/a?\n' });
  expect(stdout).toMatch(pattern);
});

test('a table has a header, sizes with units, and the URL last', async () => {
  const table = await outputOf('urltally shop --rank-by bytes --top 1 --output-format table', workFolder());
  expect(table).toMatch(/^count +bytes +url\n +15 +6\.0 MB +https:\/\/img\.example\.com\/photos\/kettle\.jpg\n$/);
});

test('the text of audit has each verdict, and is a valid config', async () => {
  const cwd = workFolder();
  await outputOf('urltally audit shop --strip-segments hd,sd -o audit.yaml', cwd);
  const text = await outputOf('cat audit.yaml', cwd);
  for (const line of [/^# differs +17 +0 +6 +0 +strip segment hd/m, /^# same +37 +59 +0 +0 +strip fbclid/m])
    expect(text).toMatch(line);
  await outputOf('urltally explain /a -c audit.yaml', cwd);
});

test.each([
  ['hops.ndjson --bots exclude', 2],
  ['shop --every 1s --per day', 2],
  ['diff shop', 2],
  ['diff shop gone', 1],
  ['shop --state saved/state', 2],
  ['merge saved/before.tally saved/urls.tally', 1],
  ['merge saved/before.tally saved/state/total-000002.tally', 1],
])('urltally %s exits with %i', async (line, status) => {
  expect(await cli(words(line), { cwd: workFolder() })).toMatchObject({ status, stdout: '' });
});
