import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { parquetOf, tarOf, zipOf } from '../support/containers.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';
import { S3Server } from '../support/s3-server.js';

const request = (path, second = 0) =>
  `192.0.2.1 - - [20/Dec/2026:14:00:${10 + second} +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8"`;

const MEMBERS = [
  ['./logs/', '', { type: 'directory' }],
  ['./logs/access.log', `${request('/a')}\n${request('/b')}`],
  ['./logs/._access.log', '\0\x05\x16\x07'],
  ['./logs/current', '/var/log/access.log', { type: 'symlink', linkname: 'access.log', mode: 0o120777 }],
  ['/var/log/old.gz', gzipSync(`${request('/a')}\n`)],
  ['__MACOSX/logs/list', '/never\n'],
  ['empty', ''],
  ['../export.csv', 'url,status\n/a,200\n'],
  ['part.parquet', parquetOf({ url: ['/c'] })],
  ['inner.zip', zipOf({ 'é.txt': '/b\n' })],
];
const COUNTS = '3\t/a\n2\t/b\n1\t/c\n';

const ARCHIVES = {
  'a.zip': async (members) => zipOf(members),
  'stored64.zip': async (members) => zipOf(members, { method: 0, isZip64: true }),
  'a.tar': tarOf,
  'a.tar.gz': async (members) => gzipSync(await tarOf(members)),
};

describe.each(Object.keys(ARCHIVES))('%s', (name) => {
  test('has each member read in its own format, from a folder, a file without an ending, and stdin', async () => {
    const input = await ARCHIVES[name](MEMBERS);
    const cwd = folderWith({ [`d/${name}`]: input, download: input });
    for (const args of [['d'], ['download'], []])
      expect(await cli(args, { cwd, input })).toMatchObject({ status: 0, stdout: COUNTS });
    expect((await cli(['clean', 'd'], { cwd })).stdout).toBe('/a\n/b\n/a\n/a\n/c\n/b\n');
  });

  test('has its members named in messages', async () => {
    const cwd = folderWith({
      [name]: await ARCHIVES[name]({ first: '/a\n', 'in/second': '/a\nhttp://[\n', third: 'BZh91AY&SY' }),
    });
    const run = await cli([name, '--keep-going', '--max-rejects', '1'], { cwd });
    expect(run.stdout).toBe('2\t/a\n');
    expect(messages(run, 'warn').join('\n')).toMatch(
      new RegExp(`^${name}/in/second: line 2 .*^${name}/third: .*bzip2`, 'ms'),
    );
  });

  test('adds to a running total only what its members have gained', async () => {
    const log = (lines) => linesOf(lines, (line) => request('/a', line));
    const cwd = folderWith({ 'd/access.log': log(5) });
    const total = async () => (await cli(['d', '--state', 'total'], { cwd })).stdout;
    expect(await total()).toBe('5\t/a\n');
    rmSync(join(cwd, 'd/access.log'));
    writeFileSync(join(cwd, 'd', name), await ARCHIVES[name]({ other: `${request('/b')}\n`, 'access.log': log(8) }));
    expect([await total(), await total()]).toEqual(Array(2).fill('8\t/a\n1\t/b\n'));
  });
});

test('archives are read from a bucket', { tags: 'slow' }, async () => {
  const server = new S3Server();
  await server.start();
  onTestFinished(() => server.close());
  for (const name of ['a.zip', 'a.tar.gz']) server.objects.put(`logs/${name}`, await ARCHIVES[name](MEMBERS));
  expect((await cli(['s3://bucket/logs/'], { env: server.env })).stdout).toBe('6\t/a\n4\t/b\n2\t/c\n');
});

test('members share a schema group, also on stdin', async () => {
  const path = join(ROOT, 'sample-logs/akamai-datastream2.log');
  const lines = readFileSync(path, 'utf8').split(/(?<=\n)/);
  const input = await tarOf({ a: lines.slice(0, 30).join(''), b: lines.slice(30).join('') });
  const [cwd, { stdout }] = [folderWith({ 'a.tar': input }), await cli([path])];
  for (const args of [['a.tar'], []]) expect(await cli(args, { cwd, input })).toMatchObject({ status: 0, stdout });
});

test('a saved tally without an ending is left to merge', async () => {
  const cwd = folderWith({ 'a.zip': zipOf({ log: '/a\n' }) });
  await cli(['a.zip', '--save', 'saved'], { cwd });
  expect((await cli(['merge', 'saved'], { cwd })).stdout).toBe('1\t/a\n');
});

const OLD_WORKBOOK = Buffer.from('d0cf11e0a1b11ae1', 'hex');
const WORKBOOK = zipOf({ '[Content_Types].xml': linesOf(900, (line) => line ** 3), 'xl/workbook.xml': '<workbook/>' });

test.each([
  ['a.zip', zipOf({ log: '/a\n' }, { flags: 1 }), /^d.a.zip\/log: it is encrypted. Unpack/],
  ['a.zip', zipOf({ log: '/a\n' }, { method: 14 }), /^d.a.zip\/log: .*method 14.*Unpack/],
  ['a.log', zipOf({ log: '/a\n' }), /^d.a.log: it is a zip archive.*ends in \.zip/],
  ['a.xlsx', WORKBOOK, /Excel.*as CSV/],
  ['a.zip', WORKBOOK, /Excel.*as CSV/],
  ['a.xls', OLD_WORKBOOK, /Excel.*as CSV/],
])('refuses %s, with a remedy (%#)', async (name, bytes, words) => {
  const run = await cli(['d'], { cwd: folderWith({ [`d/${name}`]: bytes }) });
  expect([run.status, run.stdout, messages(run, 'error')]).toEqual([1, '', [expect.stringMatching(words)]]);
});

test.each([
  [[], 'holds no log files'],
  [Array(2).fill(['log', '/a\n']), 'holds log more than once'],
])('warns of an archive of %j', async (members, words) =>
  expect(messages(await cli([], { input: zipOf(members) }), 'warn')).toEqual([expect.stringContaining(words)]),
);
