import { appendFileSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { serve } from 'urltally';
import { describe, expect, test, vi } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';
import { samplesIn } from '../support/prometheus.js';
import { SENDERS } from '../support/senders.js';
import { ask, accessLine as line, serverProcess, serverWith } from '../support/server.js';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).flatMap((name) =>
    statSync(join(folder, name)).isFile() ? join(folder, name) : [],
  );
const textIn = (folder) =>
  filesIn(folder)
    .map((file) => readFileSync(file, 'latin1'))
    .join();
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

describe('a batch', () => {
  test('is counted once if it comes again with its id, or with the same timed lines under the same name', {
    tags: 'slow',
  }, async () => {
    const { push, rows, close, state } = await serverWith({ by: ['input', 'url'] });
    const again = async (send) => {
      await Promise.all([send(line('/a'), 'one'), send(line('/a'), 'one'), send('/list\n', 'two')]);
      await send('/keyed\n', 'two', { 'idempotency-key': '7' });
    };
    await again(push);
    await push(line('/a'), 'other');
    expect(await rows()).toBe('1\tone\t/a\n1\tother\t/a\n1\ttwo\t/keyed\n1\ttwo\t/list\n');
    await close();
    const next = await serverWith({ by: ['input', 'url'], state });
    await again(next.push);
    expect(await next.rows()).toBe('2\ttwo\t/list\n1\tone\t/a\n1\tother\t/a\n1\ttwo\t/keyed\n');
  });

  test.each([
    [
      'is cut short after many lines',
      gzipSync(linesOf(40_000, (n) => line(`/cut/${n}`).trim())).subarray(0, -9),
      /cut short/,
    ],
    ['has mostly bad lines', line('/bad') + 'what\n'.repeat(5), /5 of its 6 records were rejected/],
    ['is no log', 'Dear reader, hello.\n', /rejected|not a log/],
  ])('that %s is refused whole, with the cause, and kept', { tags: 'slow' }, async (_, body, cause) => {
    const { push, rows, url, state } = await serverWith();
    await push(line('/before'));
    const [refused, after] = await Promise.all([ask(`${url}/logs/web`, { method: 'PUT', body }), push(line('/after'))]);
    expect([refused.status, refused.text, after]).toEqual([400, expect.stringMatching(cause), 200]);
    expect(await rows()).toBe('1\t/after\n1\t/before\n');
    expect(filesIn(join(state, '.refused')).map((file) => readFileSync(file))).toEqual([Buffer.from(body)]);
  });

  test('that is too large is refused before it is sent, and one that is cut off counts nothing', {
    tags: 'slow',
  }, async () => {
    const { url, rows } = await serverWith();
    const start = (length, body) => {
      const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
      socket.write(`POST /logs HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n${body}`);
      return socket;
    };
    const large = start(2 ** 31, '');
    expect(String(await new Promise((resolve) => large.once('data', resolve)))).toMatch(/^HTTP\/1.1 413/);
    large.destroy();
    await new Promise((resolve) => start(5000, line('/a')).end().resume().on('close', resolve));
    expect(await rows()).toBe('');
  });
});

test('every sender is answered with 200, for its probes too, and gives the counts of its lines', {
  tags: 'slow',
}, async () => {
  const { url } = await serverWith({ by: 'input', pushToken: 'secret' });
  const expected = {};
  for (const [index, { sample, request, probes }] of Object.values(SENDERS).entries()) {
    if (!sample) continue;
    const path = join(ROOT, 'sample-logs', sample);
    const lines = readFileSync(path, 'utf8').trimEnd().split('\n');
    expected[`s${index}`] = Number.parseInt((await cli([path, '--by', 'total'])).stdout, 10);
    const batch = request(lines, { token: 'secret' });
    for (const sent of [...(probes?.({ token: 'secret' }) ?? []), { ...batch, body: '' }, batch, batch])
      expect(
        (
          await ask(
            `${url}/logs/s${index}`,
            sent.body === '' ? { method: 'POST', headers: { authorization: 'Bearer secret' } } : sent,
          )
        ).status,
      ).toBe(200);
  }
  const rows = JSON.parse((await ask(`${url}/rows`)).text);
  expect(Object.fromEntries(rows.map(({ input, count }) => [input, count]))).toEqual(expected);
});

test("a batch with only a Heroku app's own lines adds nothing to its router's", { tags: 'slow' }, async () => {
  const { url, rows } = await serverWith();
  expect((await ask(`${url}/logs`, SENDERS.Heroku.request([line('/a').trim()]))).status).toBe(200);
  expect(await rows()).toBe('');
});

describe("a stream's layout", () => {
  const ds2 = (query, cookie) => `1 1797760000 192.0.2.77 200 HTTPS h.example GET a 443 ${cookie} ${query}\n`;

  test.each([
    [
      'a W3C header',
      '#Fields: date time cs-uri-query cs-uri-stem\n2026-12-20 10:00:00 x=1 /a\n',
      '2026-12-20 10:00:01 x=1 /a\n',
      '2\t/a?x=1\n',
    ],
    ['a CSV header', 'referer,url,status\n/from,/a,200\n', '/other,/a,200\n', '2\t/a\n'],
    [
      'which column is the query',
      ds2('x=1&y=2', 'a=1;b=2').repeat(3),
      ds2('-', 'sid=1'),
      '3\thttps://h.example/a?x=1&y=2\n1\thttps://h.example/a\n',
    ],
  ])('keeps %s, over a restart', { tags: 'slow' }, async (_, first, later, rows) => {
    const before = await serverWith();
    await before.push(first);
    await before.close();
    const server = await serverWith({ state: before.state });
    expect([await server.push(later), await server.rows()]).toEqual([200, rows]);
  });

  test('follows a change, and its sample holds no address or token', { tags: 'slow' }, async () => {
    const { push, rows, close, state } = await serverWith();
    const json = '{"url":"/a?X-Amz-Signature=SECRET","status":200,"ip":"2001:db8:7::77"}\n';
    const withHost = `h.example.com ${line('/a?gclid=1&hdnts=SECRET')}`;
    for (const body of [line('/a'), json, 'url,referer\n/a,/x\n', 'referer,url\n/x,/a\n', line('/b'), withHost])
      expect(await push(body)).toBe(200);
    expect(await rows()).toBe('4\t/a\n1\t/b\n1\thttps://h.example.com/a\n');
    await push(json, 'json');
    await close();
    expect(textIn(state)).not.toMatch(/SECRET|192\.0\.2\.77|::77/);
  });
});

describe('access', () => {
  const statusOf = async (url, path, headers) =>
    (await ask(url + path, { headers, ...(path === '/logs' && { method: 'POST', body: '/a\n' }) })).status;

  test('each token opens only its own door, in any of its forms, and is never logged', { tags: 'slow' }, async () => {
    const { url, warnings } = await serverWith({ pushToken: 'for-push', readToken: 'for:read' });
    const forms = (token) => [{ authorization: `Bearer ${token}` }, { authorization: `Basic ${btoa(`any:${token}`)}` }];
    for (const [path, right, wrong] of [
      ['/logs', 'for-push', 'for:read'],
      ...['/', '/rows', '/metrics'].map((path) => [path, 'for:read', 'for-push']),
    ])
      expect(
        await Promise.all([...forms(right), ...forms(wrong), {}].map((headers) => statusOf(url, path, headers))),
      ).toEqual([200, 200, 401, 401, 401]);
    expect([await statusOf(url, '/healthz'), warnings.join()]).toEqual([200, expect.not.stringContaining('for')]);
  });

  test('without tokens, a page of another site can neither push nor read', async () => {
    const { url, rows } = await serverWith();
    for (const headers of [
      { origin: 'https://other.example' },
      { origin: 'null' },
      { 'sec-fetch-site': 'cross-site' },
      { host: 'rebound.example' },
    ])
      expect([await statusOf(url, '/logs', headers), await statusOf(url, '/rows', headers)]).toEqual([403, 403]);
    expect(await rows()).toBe('');
  });

  test.each([
    ['--listen 0.0.0.0:0 --state s', /URLTALLY_PUSH_TOKEN and URLTALLY_READ_TOKEN, or give --no-auth/],
    ['--listen 8080 --state s', /a host and a port/],
    ['--state s --tls-cert c', /needs both/],
    ['--listen 127.0.0.1:0', /Name one with --state/],
    ['- --state s', /Push its lines/],
  ])('serve %s is refused', async (words, message) => {
    const run = await cli(['serve', ...words.split(' ')], { cwd: folderWith() });
    expect([run.status, messages(run, 'error')]).toEqual([2, [expect.stringMatching(message)]]);
  });

  test("Fastly's challenge has the hash of each service", async () => {
    const { url } = await serverWith({ fastlyService: ['abc'], readToken: 'x' });
    const { text } = await ask(`${url}/.well-known/fastly/logging/challenge`);
    expect(text).toBe('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad\n');
  });
});

describe('the state', () => {
  test('is one that count, merge and diff open, while it is served and after a kill', { tags: 'slow' }, async () => {
    const cwd = folderWith({ log: line('/file'), empty: '' });
    const run = async (words) => (await cli(words.split(' '), { cwd })).stdout;
    await run('log --state state');
    const server = await serverProcess(['--state', 'state'], { cwd });
    await server.push(line('/a'));
    await server.rows();
    await server.push(line('/b'));
    expect(await run('merge state')).toBe('1\t/a\n1\t/b\n1\t/file\n');
    appendFileSync(join(cwd, 'log'), line('/file', { time: '10:00:01' }));
    expect(await run('log --state state')).toBe('2\t/file\n1\t/a\n1\t/b\n');
    for (const path of ['/b', '/c']) await server.push(line(path));
    expect(await server.rows()).toBe('2\t/file\n1\t/a\n1\t/b\n1\t/c\n');
    await server.push(line('/d'));
    await server.stop('SIGKILL');
    expect(await run('diff log state')).toBe('0\t1\t/a\n0\t1\t/b\n0\t1\t/c\n0\t1\t/d\n');
    expect(await run('empty --state state')).toBe('2\t/file\n1\t/a\n1\t/b\n1\t/c\n1\t/d\n');
  });

  test('with damaged counters is refused with the remedy', async () => {
    const { state, close } = await serverWith();
    await close();
    writeFileSync(join(state, '.batches/series.json'), '{"colu');
    await expect(serve([], { state, listen: '127.0.0.1:0' })).rejects.toThrow(/series\.json cannot be read.*Delete it/);
  });

  test('refuses a second server, and other rules', async () => {
    const { state, close } = await serverWith();
    await expect(serve([], { state, listen: '127.0.0.1:0' })).rejects.toThrow(/another server uses it/);
    await close();
    await expect(serve([], { state, listen: '127.0.0.1:0', by: 'host' })).rejects.toThrow(/different rules/);
  });

  test('gains only what is new at a checkpoint, stays in few files, and ends as one', { tags: 'slow' }, async () => {
    const { push, rows, state, close } = await serverWith();
    const totals = () => readdirSync(state).filter((name) => name.startsWith('total-'));
    await push(linesOf(5000, (n) => `/first/${n}`));
    await rows('&top=1');
    const [first] = totals().slice(-1);
    const { ino } = statSync(join(state, first));
    for (let n = 0; n < 20; n++) await push('/more\n').then(() => rows('&top=1'));
    expect(statSync(join(state, first)).ino).toBe(ino);
    await eventually(() => expect(totals().length).toBeLessThan(10));
    const part = await cli(['merge', '-'], { input: readFileSync(join(state, totals().at(-1))) });
    expect(messages(part, 'error')).toEqual([expect.stringContaining('only a part')]);
    expect([(await close()).counted, totals().length]).toEqual([5020, 1]);
  });

  test('of two replicas add up, with a warning if a batch went to both', { tags: 'slow' }, async () => {
    const replicas = [await serverWith(), await serverWith()];
    for (const { push } of replicas) await push(line('/a'));
    const merged = await cli(['merge', ...replicas.map(({ state }) => state)]);
    expect([merged.stdout, messages(merged, 'warn')]).toEqual(['2\t/a\n', [expect.stringContaining('count twice')]]);
  });
});

test('it follows a file through its rotation', { tags: 'slow' }, async () => {
  const folder = folderWith({ 'access.log': line('/a') });
  const { rows, push } = await serverWith({ poll: '100ms' }, [folder]);
  expect(await rows()).toBe('1\t/a\n');
  appendFileSync(join(folder, 'access.log'), line('/b'));
  await eventually(async () => expect(await rows()).toBe('1\t/a\n1\t/b\n'));
  appendFileSync(join(folder, 'access.log'), line('/c'));
  renameSync(join(folder, 'access.log'), join(folder, 'access.log.1'));
  writeFileSync(join(folder, 'access.log'), line('/a', { time: '11:00:00' }));
  await push(line('/pushed'));
  await eventually(async () => expect(await rows()).toBe('2\t/a\n1\t/b\n1\t/c\n1\t/pushed\n'));
});

test('periods get their files and expire, while no counter goes down, also over a restart', {
  tags: 'slow',
}, async () => {
  const out = folderWith();
  const options = { per: 'minute', retain: '2m', top: 2, poll: '100ms', output: join(out, '{period}.tsv') };
  const { push, rows, url, close, state } = await serverWith(options);
  const counters = async (at) =>
    Object.entries(samplesIn((await ask(`${at}/metrics`)).text)).filter(([name]) => name.startsWith('requests'));
  await push(line('/a', { time: '10:00:00' }) + line('/b', { time: '10:01:00' }));
  await counters(url);
  await push(line('/c', { time: '10:05:00' }) + line('/a', { time: '10:00:30' }));
  await eventually(() => expect(readdirSync(out).filter((name) => name.endsWith('.tsv')).length).toBe(3));
  await push(line('/late', { time: '10:00:40' }));
  expect(await rows()).toBe('2025-12-20T10:05Z\t1\t/c\n');
  expect(await close()).toMatchObject({ counted: 1, filtered: 4 });
  expect(readFileSync(join(out, '2025-12-20T1000Z.tsv'), 'utf8')).toBe('2025-12-20T10:00Z\t2\t/a\n');
  expect(await counters((await serverWith({ ...options, state })).url)).toEqual([
    ['requests_total{url="/a"}', 2],
    ['requests_total{url="/b"}', 1],
    ['requests_total{url="(other)"}', 1],
  ]);
});

test('a reader who does not read holds up no sender', { tags: 'slow' }, async () => {
  const { url, push, rows } = await serverWith();
  await push(linesOf(100_000, (n) => `/${'long/'.repeat(30)}${n}`));
  const reader = connect(new URL(url).port, '127.0.0.1');
  reader.write('GET /rows HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await new Promise((resolve) => reader.once('readable', resolve));
  expect([await push('/a\n/a\n', 'other'), await rows('&top=1')]).toEqual([200, '2\t/a\n']);
  reader.destroy();
});

test('SIGTERM finishes what was accepted, and writes the output', { tags: 'slow' }, async () => {
  const cwd = folderWith();
  const server = await serverProcess(['--state', 'state', '-o', 'out.csv', '--poll', '1h', '--no-auth'], { cwd });
  await server.push(line('/a'));
  expect(await server.stop('SIGTERM')).toMatchObject({ status: 0, stdout: '' });
  expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toMatch(/1,\/a/);
});

test('/rows refuses a query that it would not follow', async () => {
  const { url } = await serverWith();
  const { status, text } = await ask(`${url}/rows?top=2&status=404`);
  expect([status, text]).toEqual([400, expect.stringContaining('only format and top')]);
});

test('the live report names its inputs and filters', async () => {
  const { push, url } = await serverWith({ status: ['2xx'] });
  await push(line('/a'));
  expect((await ask(url)).text).toMatch(/From <code>pushed logs<\/code>.*<code>--status 2xx<\/code>/);
});
