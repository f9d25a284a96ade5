// The server with real clients: Prometheus, OpenTelemetry's exporters, Chromium, and TLS.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { start } from '../support/cli.js';
import { folderWith, linesOf } from '../support/files.js';
import { exportLogs } from '../support/otel.js';
import { firehoseRequest } from '../support/senders.js';
import { accessLine, ask, serverProcess } from '../support/server.js';

const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 200 });
const lines = (count, line) => linesOf(count, (index) => line(index).trimEnd());

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

test('Prometheus scrapes it with the token, and its histogram gives the known latency', async () => {
  // Spread evenly from 1 to 1,000 ms, so the 95th percentile is 950 ms.
  const cwd = folderWith({
    'logs/access.log': lines(1000, (n) => accessLine(`/orders/${n}`, { seconds: ((n + 1) / 1000).toFixed(3) })),
  });
  const server = await serverProcess('logs --state state --by endpoint --metrics latency,errors'.split(' '), {
    cwd,
    env: { URLTALLY_READ_TOKEN: 'read' },
  });
  const { text } = await ask(`${server.url}/metrics`, { headers: { authorization: 'Bearer read' } });
  expect(spawnSync('promtool', ['check', 'metrics'], { input: text, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });

  const job = {
    job_name: 'urltally',
    scrape_interval: '1s',
    authorization: { credentials: 'read' },
    static_configs: [{ targets: [new URL(server.url).host] }],
  };
  const address = `127.0.0.1:${await freePort()}`;
  start('prometheus', ['--config.file=config.json', '--storage.tsdb.path=data', `--web.listen-address=${address}`], {
    cwd: folderWith({ 'config.json': JSON.stringify({ scrape_configs: [job] }) }),
  });
  const query = 'histogram_quantile(0.95, urltally_request_duration_seconds_bucket{endpoint="GET /orders/{id}"})';
  await eventually(async () => {
    const { data } = JSON.parse((await ask(`http://${address}/api/v1/query?query=${encodeURIComponent(query)}`)).text);
    expect(Number(data.result[0].value[1])).toBeCloseTo(0.95, 3);
  });
});

test.each(['json', 'protobuf'])("OpenTelemetry's exporter delivers lines and attributes in %s", async (kind) => {
  const server = await serverProcess(['--state', 'state'], { cwd: folderWith(), env: { URLTALLY_PUSH_TOKEN: 'push' } });
  const send = (records) =>
    exportLogs(`${server.url}/v1/logs`, kind, records, { authorization: 'Bearer push' }, { compression: 'gzip' });
  await send([{ body: accessLine('/line').trim() }, { body: 'started' }]);
  await send([{ attributes: { 'url.path': '/attributes', 'url.query': 'gclid=1', 'http.response.status_code': 200 } }]);
  await send([{ body: 'only a message' }]);
  expect(await server.rows()).toBe('1\t/attributes\n1\t/line\n');
});

test("the page says how to send a log, and then refreshes without losing the reader's place", async () => {
  const [server, browser] = [
    await serverProcess(['--state', 'state'], { cwd: folderWith(), env: { URLTALLY_READ_TOKEN: 'read' } }),
    await launchChromium({ loopback: true }),
  ];
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ httpCredentials: { username: 'me', password: 'read' } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.clock.install();
  await page.goto(server.url);
  const refreshUntil = (text) =>
    eventually(async () => {
      await page.clock.runFor(30_000);
      expect(await page.textContent('h1')).toContain(text);
    });
  expect(await page.textContent('#start')).toContain('curl -T');

  await server.push(linesOf(300, (n) => `/${n % 2 ? 'odd' : 'even'}/${String(n).padStart(3, '0')}`));
  await refreshUntil('300 requests');
  await page.getByRole('button', { name: 'URL', exact: true }).dblclick();
  await page.fill('#filter', 'odd');
  await page.evaluate(() => document.querySelector('#table .scroll').scrollTo(0, 500));
  const place = () =>
    page.evaluate(() => ({
      focus: document.activeElement.id,
      filter: document.getElementById('filter').value,
      top: document.getElementById('table').getBoundingClientRect().top,
      offset: document.querySelector('#table .scroll').scrollTop,
    }));
  const before = await place();
  await server.push('/odd/999\n/even/<img src=x>\n');
  await refreshUntil('302 requests');
  expect([await place(), before.offset]).toEqual([{ ...before, top: expect.closeTo(before.top, -0.5) }, 500]);
  const shown = await page.locator('#rows tbody tr:visible code').allTextContents();
  expect([shown[0], shown.length, errors]).toEqual(['/odd/999', 151, []]);

  await page.locator('#rows tr', { hasText: '/odd/297' }).locator('.copy').focus();
  await server.push(linesOf(1000, (n) => `/z/${1000 + n}`));
  await refreshUntil('1,302 requests');
  expect(await page.evaluate(() => document.activeElement.parentElement.textContent)).toBe('/odd/297');
  await page.fill('#filter', '/z/1999');
  expect([await page.textContent('#further code'), errors]).toEqual(['/z/1999', []]);
});

test('it serves HTTPS', async () => {
  const cwd = folderWith();
  const made =
    'req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  expect(spawnSync('openssl', made.split(' '), { cwd }).status).toBe(0);
  const { url } = await serverProcess('--state state --tls-cert cert --tls-key key'.split(' '), { cwd });
  const [reply] = await once(get(`${url}/healthz`, { ca: readFileSync(join(cwd, 'cert')), agent: false }), 'response');
  expect(reply.resume().statusCode).toBe(200);
});

test('it stays within --memory while many senders push and it is read', async () => {
  const server = await serverProcess('--state state --memory 256M --metrics latency'.split(' '), { cwd: folderWith() });
  const textOf = (batch) => lines(10_000, (n) => accessLine(`/p/${batch}/${n}`));
  const requests = Array.from({ length: 32 }, (_, batch) =>
    batch % 4 ? { method: 'POST', body: gzipSync(textOf(batch)) } : firehoseRequest([textOf(batch)]),
  );
  const replies = await Promise.all(requests.map((request) => ask(`${server.url}/logs`, request)));
  for (const path of ['/', '/metrics', '/rows']) replies.push(await ask(server.url + path));
  expect([...new Set(replies.map(({ status }) => status)), JSON.parse(replies.at(-1).text).length]).toEqual([
    200, 320_000,
  ]);
  const [, peakKib] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.child.pid}/status`, 'latin1'));
  expect(peakKib / 1024).toBeLessThanOrEqual(256);
});
