import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { cli } from '../support/cli.js';
import { extrasReadFrom } from '../support/contract-requests.js';
import { countsOf, folderWith, readJson, tsvOf } from '../support/files.js';

const LOOPBACK = '127.0.0.1';
const TIMEOUT = { timeout: 20_000 };
const TEMP_PATHS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  .map((kind) => `${kind}_temp_path ${kind};`)
  .join(' ');
const LONG = `/long/${'x'.repeat(700)}?end=1`;
const VERY_LONG = `/long/${'y'.repeat(3000)}?end=1`;

/**
 * The target as sent, with one character for each byte, and its canonical form.
 * `decoded` is that form after nginx has decoded and normalized the path, where it differs.
 * `isAmbiguous` marks a decoded `?`, which only a log with the query in a field of its own can tell from a real one.
 */
const REQUESTS = [
  ['/', '/'],
  ['/plain?b=2&a=1', '/plain?b=2&a=1'],
  ['/plain?b=2&utm_source=mail&a=1&gclid=7', '/plain?b=2&a=1'],
  ['/plain?fbclid=7', '/plain'],
  ['/plain?', '/plain'],
  ['/plain', '/plain', { host: 'shop.example.org' }],
  ['/plain', '/plain', { host: 'WWW.Example.COM' }],
  ['/say"hi"?q="x"', '/say%22hi%22?q=%22x%22'],
  ['/back\\slash?q=\\', '/back%5Cslash?q=%5C'],
  ['/not\\x41n\\u0041escape', '/not%5Cx41n%5Cu0041escape'],
  ['/caf\xc3\xa9?q=\xc3\xa9', '/caf%C3%A9?q=%C3%A9'],
  ['/caf%c3%a9?q=%c3%a9', '/caf%C3%A9?q=%C3%A9'],
  ['/caf\xe9?q=\xe9', '/caf%E9?q=%E9'],
  ['/caf%E9', '/caf%E9'],
  ['/a%20b?q=a+b%26c', '/a%20b?q=a+b%26c'],
  ['/%7eme', '/~me'],
  ['/a%2fb?q=%2f', '/a%2Fb?q=%2F', { decoded: '/a/b?q=%2F' }],
  ['/100%25?q=%25', '/100%25?q=%25'],
  ['/twice%2541', '/twice%2541'],
  ['/tags/c%23?q=%23', '/tags/c%23?q=%23'],
  ['/why%3F?page=2', '/why%3F?page=2', { isAmbiguous: true }],
  ['/a/./b/../c', '/a/c'],
  ['/a/%2e%2e/c', '/c'],
  ['//a//b/', '//a//b/', { decoded: '/a/b/' }],
  ['/dash-', '/dash-'],
  ['/dash-?q=-', '/dash-?q=-'],
  ['/list,a;b?q=[1]', '/list,a;b?q=%5B1%5D'],
  [LONG, LONG],
  [VERY_LONG, VERY_LONG],
].map(([target, canonical, more]) => ({ target, canonical, host: 'www.example.com', ...more }));

const pathOf = ({ canonical }) => canonical;
const urlOf = ({ host, canonical }, scheme = 'https') => `${scheme}://${host.toLowerCase()}${canonical}`;
const decodedUrlOf = ({ host, canonical, decoded }) => urlOf({ host, canonical: decoded ?? canonical });

const folder = mkdtempSync(join(tmpdir(), 'urltally-servers-'));
const servers = [];
const read = (name) => readFileSync(join(folder, name));

afterAll(async () => {
  for (const { child, closed } of servers) {
    child.kill('SIGKILL');
    await closed;
  }
  rmSync(folder, { recursive: true, force: true });
});

async function freePort() {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a server with its stdout in NAME.log, and waits until it listens. */
async function serve(name, port, config, [program, ...args]) {
  writeFileSync(join(folder, `${name}.conf`), config);
  const files = ['log', 'err'].map((ending) => openSync(join(folder, `${name}.${ending}`), 'a'));
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(program, [...args, `${name}.conf`], { cwd: folder, env, stdio: ['ignore', ...files] });
  for (const file of files) closeSync(file);
  await once(child, 'spawn');
  servers.push({ child, closed: once(child, 'close') });
  await vi.waitFor(async () => {
    expect(child.exitCode, String(read(`${name}.err`))).toBe(null);
    const socket = connect(port, LOOPBACK);
    await once(socket, 'connect');
    socket.destroy();
  }, TIMEOUT);
}

/** Raw sockets, because an HTTP client would tidy the targets. */
async function sendAll(port, refused = []) {
  for (const request of REQUESTS) {
    const { target, host } = request;
    const socket = connect(port, LOOPBACK);
    const headers = `Host: ${host}\r\nReferer: https://ref.example.net/?a=1\r\nUser-Agent: probe "1" (x; y)`;
    socket.write(`GET ${target} HTTP/1.1\r\n${headers}\r\nConnection: close\r\n\r\n`, 'latin1');
    expect((await text(socket)).split(' ')[1], target).toBe(refused.includes(request) ? '400' : '200');
  }
}

/** A server logs a request only after it has answered. */
const logOf = (name, requests = REQUESTS) =>
  vi.waitFor(() => {
    const log = read(`${name}.log`);
    expect(log.toString().split('\n')).toHaveLength(requests.length + 1);
    return log;
  }, TIMEOUT);

async function expectUrls(log, urls, { input, rejected = 0 } = {}) {
  const cwd = folderWith({ 'access.log': log, 'config.json': JSON.stringify({ input }) });
  const args = ['access.log', '--summary', 'summary.json', ...(input ? ['--config', 'config.json'] : [])];
  const { status, stdout, stderr } = await cli(args, { cwd });
  expect(status, stderr).toBe(0);
  expect(stdout).toBe(tsvOf(countsOf(urls)));
  expect(readJson(cwd, 'summary.json')).toMatchObject({ counted: urls.length, rejected });
}

describe('nginx', () => {
  const JSON_LINE =
    '{"time":"$time_iso8601","remote_addr":"$remote_addr","scheme":"$scheme","host":"$host","request":"$request",' +
    '"status":$status,"body_bytes_sent":$body_bytes_sent,"referer":"$http_referer","agent":"$http_user_agent"}';
  const HOST_AFTER_SIZE =
    '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent $host "$http_referer" "$http_user_agent"';
  const JOINED = '$host "$uri$is_args$args" $status';
  const APART = '$host "$uri" "$args" $status';

  beforeAll(async () => {
    const syslog = createSocket('udp4').bind(0, LOOPBACK);
    await once(syslog, 'listening');
    writeFileSync(join(folder, 'syslog.log'), '');
    syslog.on('message', (message) =>
      writeFileSync(join(folder, 'syslog.log'), Buffer.concat([message, Buffer.from('\n')]), { flag: 'a' }),
    );
    const port = await freePort();
    const config = `
      daemon off; master_process off; pid nginx.pid; error_log stderr;
      events {}
      http {
        ${TEMP_PATHS}
        log_format json escape=json '${JSON_LINE}';
        log_format json_default '${JSON_LINE}';
        log_format host_after_size '${HOST_AFTER_SIZE}';
        log_format joined '${JOINED}';
        log_format apart '${APART}';
        map $uri $is_unambiguous { ~[?] 0; default 1; }
        server {
          listen ${LOOPBACK}:${port};
          access_log combined.log combined;
          access_log json.log json;
          access_log json-default.log json_default;
          access_log host-after-size.log host_after_size;
          access_log joined.log joined if=$is_unambiguous;
          access_log apart.log apart;
          access_log syslog:server=${LOOPBACK}:${syslog.address().port} combined;
          return 200 ok;
        }
      }`;
    try {
      await serve('nginx', port, config, ['nginx', '-e', 'stderr', '-p', folder, '-c']);
      await sendAll(port);
      await logOf('syslog');
    } finally {
      syslog.close();
    }
  });

  test.each([
    ['combined', 'combined', pathOf],
    ['combined, sent to syslog', 'syslog', pathOf],
    ['JSON with escape=json', 'json', (request) => urlOf(request, 'http')],
    ['JSON with the default escaping', 'json-default', (request) => urlOf(request, 'http')],
    ['the host after the size', 'host-after-size', (request) => urlOf(request)],
  ])('%s', async (_, name, expected) => {
    await expectUrls(await logOf(name), REQUESTS.map(expected));
  });

  test.each([
    [JOINED, 'joined', REQUESTS.filter(({ isAmbiguous }) => !isAmbiguous)],
    [APART, 'apart', REQUESTS],
  ])('logFormat %s', async (logFormat, name, requests) => {
    await expectUrls(await logOf(name, requests), requests.map(decodedUrlOf), { input: { logFormat } });
  });
});

describe('HAProxy', () => {
  const backend = createServer((socket) => {
    socket.on('error', () => {}).once('data', () => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok'));
  });
  beforeAll(() => once(backend.listen(0, LOOPBACK), 'listening').then(() => {}));
  afterAll(() => void backend.close());

  async function haproxyLog(name, logOptions, moreDefaults, refused) {
    const port = await freePort();
    const config = `
      global
        maxconn 16
        nbthread 1
        log stdout ${logOptions} local0
      defaults
        mode http
        log global
        option httplog
        option dontlognull
        ${moreDefaults}
        timeout connect 20s
        timeout client 20s
        timeout server 20s
      frontend front
        bind ${LOOPBACK}:${port}
        default_backend shop
      backend shop
        server web1 ${LOOPBACK}:${backend.address().port}\n`;
    await serve(name, port, config, ['haproxy', '-db', '-f']);
    await sendAll(port, refused);
    return logOf(name);
  }

  // HAProxy cuts the longest request short, and part of a URL must not be counted.
  const whole = REQUESTS.filter(({ target }) => target !== VERY_LONG);

  test.each([
    ['raw', 'format raw'],
    ['rfc3164', 'format rfc3164'],
    ['rfc5424', 'format rfc5424'],
    // With room in the line, the cut request still gets its closing quote.
    ['long-lines', 'len 8192 format raw'],
  ])('httplog, %s', async (name, logOptions) => {
    const log = await haproxyLog(name, logOptions, 'option accept-invalid-http-request');
    await expectUrls(log, whole.map(pathOf), { rejected: 1 });
  });

  test('httplog, with bytes above 127 refused and logged as <BADREQ>', async () => {
    const refused = REQUESTS.filter(({ target }) => /[\x80-\xff]/.test(target));
    const log = await haproxyLog('strict', 'format raw', '', refused);
    const served = whole.filter((request) => !refused.includes(request));
    await expectUrls(log, served.map(pathOf), { rejected: expect.any(Number) });
  });
});

describe('latency, referrer and client', () => {
  // All of 127.0.0.0/8 is the loopback, so each request can come from an address of its own.
  const VISITS = [
    { delay: 150, client: '127.0.0.2', referrer: 'https://ref.example.net/a%20b?q="x"&r=\\' },
    { delay: 1100, client: '127.0.0.3', referrer: '' },
  ];
  const backend = createServer((socket) => {
    socket
      .on('error', () => {})
      .once('data', (request) => {
        const answer = () => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 2\r\nConnection: close\r\n\r\nok');
        setTimeout(answer, Number(/wait\/(\d+)/.exec(request)[1]));
      });
  });
  const FRONT = '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent';
  const NGINX = {
    combined: `${FRONT} "$http_referer" "$http_user_agent" $request_time`,
    found: `${FRONT} $host "$http_referer" "$http_user_agent" "$http_x_forwarded_for" $request_time $upstream_response_time`,
    json:
      '{"remote_addr":"$remote_addr","xff":"$http_x_forwarded_for","request":"$request","referer":"$http_referer",' +
      '"upstream_response_time":"$upstream_response_time","request_time":$request_time}',
  };
  const APACHE = Object.fromEntries(
    Object.entries({ D: '%D', ms: '%{ms}T', us: '%{us}T', T: '%T' }).map(([name, directive]) => [
      name,
      `%h %l %u %t \\"%r\\" %>s %b \\"%{Referer}i\\" ${directive}`,
    ]),
  );
  /** The milliseconds that each server's visits took, as the client saw it. */
  const took = {};

  async function visit(server, config, command) {
    const port = await freePort();
    await serve(
      `timed-${server}`,
      port,
      config(`${LOOPBACK}:${port}`, `${LOOPBACK}:${backend.address().port}`),
      command,
    );
    took[server] = [];
    for (const { delay, client, referrer } of VISITS) {
      const start = performance.now();
      const socket = connect({ port, host: LOOPBACK, localAddress: client });
      const headers = `Host: www.example.com\r\nUser-Agent: curl/8.5.0\r\nX-Forwarded-For: 203.0.113.9\r\n${referrer && `Referer: ${referrer}\r\n`}`;
      socket.write(`GET /wait/${delay} HTTP/1.1\r\n${headers}Connection: close\r\n\r\n`);
      expect(await text(socket)).toMatch(/^HTTP\/1.1 200/);
      took[server].push(performance.now() - start);
    }
  }

  const each = (formats, write) => Object.entries(formats).map(write).join('\n');
  const nginx = (address, upstream) => `
    daemon off; master_process off; pid timed-nginx.pid; error_log stderr;
    events {}
    http {
      ${TEMP_PATHS}
      ${each(NGINX, ([name, format]) => `log_format timed_${name} '${format}'; access_log nginx-${name}.log timed_${name};`)}
      server { listen ${address}; location / { proxy_pass http://${upstream}; } }
    }`;
  const apache = (address, upstream) => `
    ${['mpm_prefork', 'authz_core', 'proxy', 'proxy_http'].map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
    ServerName www.example.com
    ${process.getuid() === 0 ? 'User nobody\nGroup nogroup' : ''}
    Listen ${address}
    PidFile apache.pid
    ErrorLog timed-apache.err
    ProxyPass / http://${upstream}/
    ${each(APACHE, ([name, format]) => `CustomLog apache-${name}.log "${format}"`)}\n`;
  const haproxy = (address, upstream) => `
    global
      maxconn 16
      log stdout format raw local0
    listen shop
      mode http
      log global
      option httplog
      option dontlognull
      timeout connect 20s
      timeout client 20s
      timeout server 20s
      bind ${address}
      server web1 ${upstream}\n`;

  beforeAll(async () => {
    await once(backend.listen(0, LOOPBACK), 'listening');
    await Promise.all([
      visit('nginx', nginx, ['nginx', '-e', 'stderr', '-p', folder, '-c']),
      visit('apache', apache, ['apache2', '-X', '-d', folder, '-f']),
      visit('haproxy', haproxy, ['haproxy', '-db', '-f']),
    ]);
  });
  afterAll(() => void backend.close());

  test.each([
    ['nginx', 'nginx-combined', undefined],
    ['nginx', 'nginx-found', undefined],
    ['nginx', 'nginx-json', undefined],
    ['nginx', 'nginx-found', NGINX.found],
    ...Object.entries(APACHE).map(([name, format]) => ['apache', `apache-${name}`, format]),
    ['haproxy', 'timed-haproxy', undefined],
  ])('%s: %s %s', async (server, name, logFormat) => {
    const read = await extrasReadFrom(await logOf(name, VISITS), { logFormat });
    expect(read.client).toEqual(VISITS.map(({ client }) => client));
    expect(read.referrer).toEqual(VISITS.map(({ referrer }) => (server === 'haproxy' ? '' : referrer)));
    for (const [index, { delay }] of VISITS.entries()) {
      // `%T` is in whole seconds. The clocks are coarse, and a server may stop its own after the client has the answer.
      expect(read.latency[index]).toBeGreaterThanOrEqual(name === 'apache-T' ? delay - (delay % 1000) : delay - 10);
      expect(read.latency[index]).toBeLessThan(took[server][index] + 500);
    }
  });
});
