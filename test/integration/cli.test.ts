import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { progressLine } from '../../src/cli/log.js';
import { cli, messages, shell, startCli } from '../support/cli.js';
import { folderWith, ROOT, readJson, SUITES } from '../support/files.js';

test.each(readJson(ROOT, 'test/cases/logs.json'))(
  '$name',
  async ({ input, encoding, args, config, expected, exit = 0, summary, stderr }) => {
    const cwd = folderWith({ log: Buffer.from(input, encoding), 'config.json': JSON.stringify(config ?? {}) });
    const run = await cli([...args, '-c', 'config.json', '--summary', 'summary.json', 'log'], { cwd });
    expect([run.stdout, run.status]).toEqual([expected, exit]);
    if (summary) expect(readJson(cwd, 'summary.json')).toMatchObject(summary);
    if (stderr) expect(run.stderr).toContain(stderr);
  },
);

test.each(['layouts', 'reading'].flatMap((name) => readJson(ROOT, `test/cases/${name}.json`)))(
  '$name',
  async ({ input, encoding, files, args, expected, exit = 0, orSays }) => {
    const cwd = folderWith({ ...files, ...(input !== undefined && { log: Buffer.from(input, encoding) }) });
    const run = await cli(input === undefined ? args : [...args, 'log'], { cwd });
    const said = [...messages(run, 'warn'), ...messages(run, 'error')].join().toLowerCase();
    if (orSays && (run.stdout !== expected || run.status !== exit)) expect(said).toContain(orSays.toLowerCase());
    else expect([run.stdout, run.status]).toEqual([expected, exit]);
  },
);

test('every sample log is read with no flags and no warnings', async () => {
  const run = await cli(['sample-logs', '--summary', '-', '--top', '0'], { cwd: ROOT });
  expect(JSON.parse(run.stdout)).toMatchObject({
    inputs: readdirSync(join(ROOT, 'sample-logs'), { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    ).length,
    rejected: 0,
    warnings: [],
  });
});

describe.skipIf(!SUITES)('real logs', () => {
  const real = (name) => join(SUITES ?? '', 'logs', name);
  test.each([
    ['lds-w3c', ['--strip', 'unique_id']],
    ['combined', ['--preset', 'minimal', '--strip', 'utm_*']],
  ])('%s gives its expected file', async (name, flags) => {
    expect((await cli([real(`${name}.log.gz`), ...flags])).stdout).toBe(
      readFileSync(real(`${name}.expected.tsv`), 'utf8'),
    );
  });

  const policy = '30\thttp://mediasec_security_policy.edgesuite.net.ipa/zone2/41/policy_5287.esi\n';
  test.each([
    ['ds2-structured.log.gz', [], policy],
    ['ds2-structured.log.gz', ['--fields', real('ds2-structured.stream.json')], policy],
    [
      'ds2.ndjson',
      [],
      '1\thttps://test.hostname.net/path1/path2/file.ext?param=value\n1\thttps://www.example.com/assets/images/placeholder-tagline.png\n',
    ],
    ['cloud-monitor.ndjson', [], '54\thttp://www.example.com/\n'],
    [
      'cloudfront.log',
      [],
      '3\thttps://d111111abcdef8.cloudfront.net/index.html\n2\thttp://www.example.com/\n1\thttp://www.example.com/favicon.ico\n',
    ],
    [
      'alb.log',
      [],
      '3\thttp://www.example.com/\n1\thttp://10.0.0.30/\n1\thttps://10.0.0.30/\n1\thttps://10.0.2.105:773/\n1\thttps://www.example.com/\n',
    ],
  ])('%s %j', async (name, flags, expected) => expect((await cli([real(name), ...flags])).stdout).toBe(expected));
});

describe('output', () => {
  const input = '/b,c\n/a\n/a?\n';
  test.each([
    ['out.tsv', '2\t/a\n1\t/b,c\n'],
    ['out.CSV', 'count,url\n2,/a\n1,"/b,c"\n'],
    ['out.jsonl', '{"url":"/a","count":2}\n{"url":"/b,c","count":1}\n'],
    ['out.json', '[\n{"url":"/a","count":2},\n{"url":"/b,c","count":1}\n]\n'],
    ['out.csv.gz', 'count,url\n2,/a\n1,"/b,c"\n'],
  ])('to %s', async (name, expected) => {
    const cwd = folderWith();
    expect(await cli(['-o', name], { cwd, input })).toMatchObject({ status: 0, stdout: '' });
    const bytes = readFileSync(join(cwd, name));
    expect([String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes), readdirSync(cwd)]).toEqual([expected, [name]]);
  });

  test.each([
    ['csv', 'count,host,bytes,first_seen,last_seen\n1,h.example,7,,\n'],
    ['tsv', '1\th.example\t7\t\t\n'],
    ['ndjson', '{"host":"h.example","count":1,"bytes":7,"first_seen":null,"last_seen":null}\n'],
  ])('with --by and --metrics as %s', async (format, expected) => {
    const flags = ['--by', 'host', '--metrics', 'time,bytes', '--output-format', format];
    expect((await cli(flags, { input: 'url,bytes\nhttp://h.example/,7\n' })).stdout).toBe(expected);
  });

  test('with no rows is still of its format', async () =>
    expect((await cli(['--output-format', 'json'])).stdout).toBe('[]\n'));

  test('has no cell that a spreadsheet would run', async () => {
    const { stdout } = await cli(['--by', 'path', '--output-format', 'csv'], {
      input: 'mailto:=1+1\nmailto:@a\ntel:+1\ntel:-2\n',
    });
    expect(stdout).toBe("count,path\n1,'+1\n1,'-2\n1,'=1+1\n1,'@a\n");
  });

  test('keeps the mode of the file that it replaces', async () => {
    const cwd = folderWith();
    writeFileSync(join(cwd, 'out'), 'old', { mode: 0o600 });
    await cli(['-o', 'out'], { cwd, input });
    expect(statSync(join(cwd, 'out')).mode & 0o777).toBe(0o600);
  });
});

describe('flags', () => {
  test('override the config file, while strip and keep add up', async () => {
    const cwd = folderWith({ 'c.yaml': 'preset: minimal\nstrip: [a]\nsortQuery: true\n' });
    const flags = ['--preset', 'default', '--strip', 'b', '--strip', 'c', '--no-sort-query'];
    expect((await cli(flags, { cwd, env: { URLTALLY_CONFIG: 'c.yaml' }, input: '/?z&y&a&b&c&gclid\n' })).stdout).toBe(
      '1\t/?z&y\n',
    );
  });

  test.each([
    [['--tpo', '3'], '--top'],
    [['--top', '-1'], '--top'],
    [['--memory', '512'], '--memory'],
    [['--temp-dir', 'missing'], 'not a folder'],
    [['--status', '2x'], '--status'],
    [['--since', 'yesterday'], '--since'],
    [['--since', '2026-12-20', '--until', '2026-12-19'], '--until'],
    [['--shard', '2/2'], '--shard'],
    [['--format', 'apache'], 'combined'],
    [['--encoding', 'klingon'], 'klingon'],
    [['--fields', 'a,b'], 'none of the fields'],
    [['-c', 'missing.yaml'], 'missing.yaml'],
    [['--status', '200'], 'no status field'],
    [['--state', 'state'], 'stream'],
  ])('%j is refused with one message', async (flags, words) => {
    const run = await cli(flags, { cwd: folderWith(), input: '/a\n' });
    expect([run.status, run.stdout, messages(run, 'error')]).toEqual([2, '', [expect.stringContaining(words)]]);
  });

  test.each([
    [['audit', '--frobnicate'], 'See urltally help audit'],
    [['--frobnicate'], 'See urltally --help'],
  ])('%j is sent to the help that lists its flags', async (args, hint) => {
    expect((await cli(args)).stderr).toContain(hint);
  });

  test('--help has examples, and --version the version', async () => {
    expect((await cli(['--help'])).stdout).toMatch(/--fields.*Examples:/s);
    expect((await cli(['help', 'merge'])).stdout).toContain('urltally merge shards/');
    expect((await cli(['--version'])).stdout).toBe(`${readJson(ROOT, 'package.json').version}\n`);
  });

  test('stderr says what was detected, unless quiet', async () => {
    expect(messages(await cli([], { input: '/a\n' }), 'info')[0]).toBe('stdin: read as list');
    expect((await cli(['-q'], { input: '/a\n' })).stderr).toBe('');
  });
});

test('pipes and process substitution are inputs', async () => {
  const run = await shell(
    'mkfifo fifo; (sleep 0.3; echo /a > fifo) & echo /a | urltally - /dev/stdin <(echo /a | gzip) fifo',
    { cwd: folderWith() },
  );
  expect([run.stdout, run.status]).toEqual(['3\t/a\n', 0]);
});

test('no control character from a log or its name is printed', { tags: 'slow' }, async () => {
  const name = 'a\x1b[2J\x9b.csv';
  const cwd = folderWith({ [name]: 'u\x1brl,x\n/\x1b]0;\x07\u009b,1\n/ok,1\n\x1b\u009b\n' });
  const runs = await Promise.all(
    [
      [name, '--rejects', '/dev/stdout', '--summary', '-'],
      ['clean', name],
      ['suggest', name],
      ['explain', `/${name}`],
      ['inspect', name],
    ].map((args) => shell(`urltally "$@" | cat`.replace('"$@"', args.map((arg) => `'${arg}'`).join(' ')), { cwd })),
  );
  for (const { stdout, stderr } of runs) expect(stdout + stderr).toMatch(/^[\t\n -~]+$/);
});

describe('clean', () => {
  test('answers each line while the input is still open, and takes up a query column that comes late', async () => {
    const { child, seen, done } = startCli(['clean']);
    const line = (query) => `1 7 1a 1797760000 10 192.0.2.1 200 HTTPS h.example GET a/./b 443 ${query} 1\n`;
    child.stdin.write(line('-'));
    await expect.poll(() => seen.stdout, { timeout: 20_000 }).toBe('https://h.example/a/b\n');
    child.stdin.write(line('x=1&gclid=2'));
    await expect
      .poll(() => seen.stdout, { timeout: 20_000 })
      .toBe('https://h.example/a/b\nhttps://h.example/a/b?x=1\n');
    child.stdin.end();
    expect((await done).status).toBe(0);
  });

  test('keeps the order of a long input, and accounts for its rejects', { tags: 'slow' }, async () => {
    const urls = Array.from({ length: 100_000 }, (_, index) => `/${index % 977}/${index}`);
    const cwd = folderWith({ log: `${urls.join('?\n')}\nbad line\n` });
    const run = await cli(['clean', 'log', '--rejects', 'rejects', '--summary', 'summary'], { cwd });
    expect(run.stdout).toBe(`${urls.join('\n')}\n`);
    expect([readJson(cwd, 'rejects'), readJson(cwd, 'summary')]).toMatchObject([
      { line: 100_001, text: 'bad line' },
      { counted: 100_000, rejected: 1 },
    ]);
  });
});

test('inspect prints components as JSON', async () => {
  const { stdout } = await cli([
    'inspect',
    'https://me@www.example.co.uk:8443/a/b.html?x=1&gclid=2#f',
    'ldap://h/o=x?cn',
    'http://h/a b',
  ]);
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    {
      scheme: 'https',
      userinfo: 'me',
      host: 'www.example.co.uk',
      port: 8443,
      path: '/a/b.html',
      fragment: 'f',
      domain: 'example.co.uk',
      extension: 'html',
      canonical: 'https://www.example.co.uk:8443/a/b.html?x=1',
    },
    { port: null, effectivePort: 389, schemeParts: { dn: 'o=x', attributes: ['cn'] } },
    { isValid: false, error: expect.stringContaining('path') },
  ]);
});

test('the progress line shows share, rate and time left', () => {
  expect(progressLine({ bytes: 25e6, totalBytes: 1e8, lines: 70_000 }, 50)).toBe(
    '[#####---------------] 25%  70,000 lines  500.0 kB/s  ETA 2m30s',
  );
  expect(progressLine({ bytes: 2e9, totalBytes: undefined, lines: 5 }, 4)).toBe('2.0 GB  5 lines  500.0 MB/s');
});

test('stdout that is a file is added to', async () => {
  const cwd = folderWith({ log: '/a\n/a?\n', rows: 'old\n' });
  await shell('urltally log >> rows; { echo first; urltally log; echo last; } >> rows', { cwd });
  expect(readFileSync(join(cwd, 'rows'), 'utf8')).toBe('old\n2\t/a\nfirst\n2\t/a\nlast\n');
});

test("a small run loads none of Node's slow modules", async () => {
  const hook = `process.on('exit', () => require('fs').writeFileSync('loaded', process.moduleLoadList.join('\\n')));`;
  const cwd = folderWith({ log: '/a\n', 'hook.cjs': hook });
  await shell('urltally log > rows', { cwd, env: { NODE_OPTIONS: '--require ./hook.cjs' } });
  const loaded = readFileSync(join(cwd, 'loaded'), 'utf8').replaceAll('NativeModule ', '').split('\n');
  expect(loaded).toContain('os');
  expect(loaded.filter((name) => ['net', 'child_process', 'worker_threads', 'crypto'].includes(name))).toEqual([]);
});
