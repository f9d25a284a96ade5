// What a folder of logs holds beside its requests: errors, messages, the same request twice, and the site's name.
import { describe, expect, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { folderWith, linesOf } from '../support/files.js';

const access = (path, end = '', second = 0) =>
  `192.0.2.1 - - [20/Dec/2026:10:00:${10 + second} +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8.5.0"${end}`;
const NGINX_ERROR =
  '2026/12/20 10:00:00 [error] 11#11: *1 open() "/srv/x" failed (2: No such file), client: 192.0.2.1, request: "GET /x HTTP/1.1"\n';
const PHP_ERROR = `2026/12/20 10:00:00 [error] 11#11: *1 FastCGI sent in stderr: "PHP message: Uncaught Error in /srv/a.php:3
Stack trace:
#0 /srv/index.php(5): run()
#1 /srv/start.php(9): main()
  thrown in /srv/a.php on line 3" while reading, request: "GET /x HTTP/1.1", host: "h.example"\n`;
const APACHE_ERROR =
  '[Sun Dec 20 10:00:00.123456 2026] [core:error] [pid 7] [client 192.0.2.1:5] AH00126: Invalid URI in request GET /x HTTP/1.1\n';
const FPM = '[20-Dec-2026 10:00:00] NOTICE: fpm is running, pid 7\n';
const run = (words, files) => cli(words.split(' '), { cwd: folderWith(files) });

describe('messages', () => {
  test.each([NGINX_ERROR, PHP_ERROR, APACHE_ERROR, FPM])('a file of them is passed over by name: %s', async (text) => {
    const files = { 'logs/access.log': `${access('/a')}\n`, 'logs/error.log': text.repeat(30) };
    const found = await run('logs --status 200 --per day --max-rejects 0', files);
    expect([found.stdout, found.status]).toEqual(['2026-12-20\t1\t/a\n', 0]);
    expect(messages(found, 'warn')).toEqual([expect.stringMatching(/passed over .* logs\/error.log$/)]);
    const alone = await run('logs/error.log', files);
    expect([alone.status, messages(alone, 'error')]).toEqual([1, [expect.stringContaining('Name the access log')]]);
  });

  test('among requests they are skipped, and a line that could be a request is not', async () => {
    const noise = `${NGINX_ERROR}2026-12-20 10:00:00 INFO loaded /etc/app.conf\n{"level":"info","msg":"ready"}\nTypeError: x\n    at run (/srv/a.js:1:2)\n`;
    const log = `${noise}${linesOf(20, () => access('/a'))}${noise.repeat(20)}WARN slow GET /b\n`;
    const { stdout } = await run('log --summary - --top 0', { log });
    expect(JSON.parse(stdout)).toMatchObject({ counted: 20, skipped: 105, rejected: 1 });
  });

  test('a running total goes on when only the errors have grown', async () => {
    const cwd = folderWith({ 'a/access.log': `${access('/a')}\n`, 'b/error.log': NGINX_ERROR });
    await cli(['a', '--state', 'state'], { cwd });
    expect(await cli(['a', 'b', '--state', 'state'], { cwd })).toMatchObject({ status: 0, stdout: '1\t/a\n' });
  });
});

describe('a request that is logged twice', () => {
  const idOf = (index) => index.toString(16).padStart(32, 'a');
  const isWarned = async (files) => /logged twice/.test((await run('.', files)).stderr);
  const proxy = linesOf(9, (index) => access(`/${index % 3}`, ` ${idOf(index)}`, index));

  test("is noticed between a proxy's file and its application's", async () => {
    const app = linesOf(9, (index) => JSON.stringify({ url: `/${index % 3}`, status: 200, trace_id: idOf(index) }));
    expect(await isWarned({ proxy, app })).toBe(true);
  });

  test.each([
    ['each has its own id', proxy],
    ['the id is of a session', linesOf(24, (index) => access(`/${index % 5}`, ` ${idOf(index >> 2)}`))],
    ['the id is in the URL', linesOf(8, (index) => access(`/files/${idOf(index >> 1)}`))],
    [
      'the id is of a file that is asked for again later',
      linesOf(8, (n) => access(`/${n % 4}`, ` ${idOf(n % 4)}`, n * 5)),
    ],
  ])('is not suspected where %s', async (_, log) => expect(await isWarned({ log })).toBe(false));
});

describe('--host-from-name', () => {
  test.each([
    ['shop.example.com-access.log', 'shop.example.com'],
    ['ssl_access_my-shop.co.uk.log.1', 'my-shop.co.uk'],
    ['access.example.org_2026-12-20.log', 'example.org'],
    ['nginx.org.log', 'nginx.org'],
    ['www/example.net/logs/access.log', 'example.net'],
  ])('finds the host in %s, for the lines that have none', async (name, host) => {
    const log = `${access('/a')}\n${access('http://own.example/b')}\n{"url":"/c","status":200}\n`;
    const { stdout } = await run(`${name} --host-from-name --sort url --output-format list`, { [name]: log });
    expect(stdout).toBe(`http://own.example/b\nhttps://${host}/a\nhttps://${host}/c\n`);
  });

  test('refuses a name without one', async () => {
    const refused = await run('access.log --host-from-name', { 'access.log': access('/a') });
    expect([refused.status, messages(refused, 'error')]).toEqual([
      2,
      [expect.stringMatching(/^access.log: .* no host/)],
    ]);
  });
});

test('files of one folder that look alike but are not read alike are named', async () => {
  const line = (host) => access('/a', ` "web1.example.net" "${host}.example.com"`);
  const big = linesOf(50, (index) => line(index % 2 ? 'www' : 'shop'));
  expect((await run('d', { 'd/1': big, 'd/2': line('www') })).stderr).toContain(
    'd/2: its lines look like those of d/1',
  );
  expect((await run('d', { 'd/1': big, 'd/2': big.replaceAll('/a', '/b') })).stderr).not.toContain('look like those');
});
