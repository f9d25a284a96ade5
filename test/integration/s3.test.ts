// What S3 and its look-alikes can do to a run. What they share with other stores is in the contract suite.

import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { folderWith, linesOf } from '../support/files.js';
import { KEY_ID, refusal, SECRET } from '../support/s3-server.js';
import { FEW_WORKERS, s3With } from '../support/stores.js';
import { version1Tally } from '../support/v1-tally.js';

const LARGE = linesOf(100_000, (index) => `/large?gclid=${String(index).padStart(84, '0')}`);
const numbered = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`logs/${index}`, '/a\n']));

const run = (server, args, env) =>
  cli([...FEW_WORKERS, ...args], { env: { ...server.env, AWS_MAX_ATTEMPTS: '3', ...env } });
/** The output of a run that succeeds, or the error of one that fails without output. */
async function outcome(server, args = ['s3://bucket/logs/'], env = {}) {
  const ended = await run(server, args, env);
  return ended.status === 0 ? ended.stdout : `${ended.status}${ended.stdout} ${messages(ended, 'error')}`;
}
/** Changes the right answers to one kind of request. */
function rewrite(server, kind, change) {
  server.meddle = (request, right) => (request.kind === kind ? change(right(), request) : right());
}

describe('listing', () => {
  test.each([
    ['has no token', (page) => page.replace(/<NextContinuationToken>.*<\/NextContinuationToken>/, '')],
    ['does not say whether it is the last', (page) => page.replace(/<IsTruncated>.*<\/NextContinuationToken>/, '')],
    ['has fewer keys than it says', (page) => page.replace(/<Contents>.*?<\/Contents>/, '')],
    ['went back', (page) => page.replace(/(?<=<NextContinuationToken>)[^<]*/, btoa('logs/'))],
  ])('a page that %s fails the run', async (words, change) => {
    const server = await s3With(numbered(21));
    server.pageKeys = 20;
    rewrite(server, 'list', (answer) => ({ ...answer, body: change(answer.body) }));
    expect(await outcome(server)).toMatch(new RegExp(`^1 s3://bucket/logs/: .*${words}.*would be missed`));
  });

  test('an empty page in the middle is not the end', async () => {
    const server = await s3With(numbered(3));
    const empty = `<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>${btoa('logs/')}</NextContinuationToken></ListBucketResult>`;
    rewrite(server, 'list', (answer, { query }) =>
      query.has('continuation-token') ? answer : { ...answer, body: empty },
    );
    expect(await outcome(server)).toBe('3\t/a\n');
  });

  test('counting starts before the listing ends', async () => {
    const server = await s3With(numbered(21));
    server.pageKeys = 20;
    let fetched;
    const firstFetch = new Promise((resolve) => (fetched = resolve));
    server.meddle = async ({ kind, query }, right) => {
      if (kind === 'get') fetched();
      if (query.has('continuation-token')) await firstFetch;
      return right();
    };
    expect(await outcome(server)).toBe('21\t/a\n');
  });

  test('an empty object that is named like the folder beside it only marks that folder', async () => {
    const server = await s3With({ logs: '', 'logs/': '', 'logs.old/a': '/old\n', ...numbered(2) });
    expect(await outcome(server, ['s3://bucket/logs'])).toBe('2\t/a\n');
  });

  test('an object with content wins over a folder of its name, with a warning', async () => {
    const ended = await run(await s3With({ logs: '/own\n', ...numbered(2) }), ['s3://bucket/logs']);
    expect([ended.stdout, messages(ended, 'warn')]).toEqual(['1\t/own\n', [expect.stringMatching(/add a \//)]]);
  });

  test('the start of a name is every object that starts so', async () => {
    expect(await outcome(await s3With(numbered(30)), ['s3://bucket/logs/2', 's3://bucket/lo'])).toBe('30\t/a\n');
  });

  test('a glob that matches no key is told to be a prefix', async () => {
    expect(await outcome(await s3With(numbered(3)), ['s3://bucket/logs/*'])).toMatch(/^1 .*Globs do not work/);
  });

  test('one exact key needs no permission to list', async () => {
    const server = await s3With({ 'logs/a b/c': '/a\n' });
    rewrite(server, 'list', () => refusal(403, 'AccessDenied'));
    expect(await outcome(server, ['s3://bucket/logs/a b/c'])).toBe('1\t/a\n');
    expect(await outcome(server, ['s3://bucket/logs'])).toMatch(/^1 .*may not be listed.*permissions/);
  });

  test('--since passes over objects from long before it, and says how many', async () => {
    const server = await s3With();
    const since = Date.parse('2026-03-10T00:00:00Z');
    const line = (path, day) => `192.0.2.1 - - [${day}/Mar/2026:01:00:00 +0000] "GET ${path} HTTP/1.1" 200 1\n`;
    server.objects.put('logs/old', line('/old', '08'), { modified: since - 16 * 3_600_000 });
    server.objects.put('logs/zone-ahead', line('/ahead', '10'), { modified: since - 13 * 3_600_000 });
    server.objects.put('logs/new', line('/late', '09') + line('/new', '10'), { modified: since + 3_600_000 });
    rewrite(server, 'get', (answer, { key }) => (key === 'logs/old' ? refusal(403, 'AccessDenied') : answer));
    const ended = await run(server, ['s3://bucket/logs/', '--since', '2026-03-10', '-q', '--summary', '/dev/stderr']);
    expect(ended.stdout).toBe('1\t/ahead\n1\t/new\n');
    expect(JSON.parse(ended.stderr)).toMatchObject({ inputs: 2, inputsBeforeSince: 1, filtered: 1 });
  });
});

describe('fetching', () => {
  test('more than a hundred requests are in flight, unless --downloads says fewer', { tags: 'slow' }, async () => {
    const server = await s3With(numbered(900));
    server.delayMs = 300;
    expect([await outcome(server, ['s3://bucket/logs/', '--workers', '2']), server.mostInFlight > 100]).toEqual([
      '900\t/a\n',
      true,
    ]);
    [server.delayMs, server.mostInFlight] = [2, 0];
    expect([await outcome(server, ['s3://bucket/logs/', '--downloads', '5']), server.mostInFlight <= 5]).toEqual([
      '900\t/a\n',
      true,
    ]);
  });

  test('against a store that turns down more than eight at once, most requests come to succeed', {
    tags: 'slow',
  }, async () => {
    const server = await s3With(numbered(1500));
    let refused = 0;
    server.delayMs = 5;
    rewrite(server, 'get', (answer) => (server.inFlight > 8 && ++refused ? refusal(503, 'SlowDown') : answer));
    expect(await outcome(server, undefined, { AWS_MAX_ATTEMPTS: '' })).toBe('1500\t/a\n');
    expect(refused).toBeLessThan(750);
  });

  test('a large object is read in ranges at once, and after a cut only the rest is asked for', {
    tags: 'slow',
  }, async () => {
    const server = await s3With({ 'logs/large': LARGE });
    let [sent, cuts] = [0, 0];
    server.delayMs = 100;
    rewrite(server, 'get', (answer) => {
      const cutAt = ++cuts <= 3 ? 1000 : undefined;
      sent += cutAt ?? answer.body.length;
      return { ...answer, cutAt };
    });
    expect([await outcome(server), sent, server.mostInFlight > 2]).toEqual(['100000\t/large\n', LARGE.length, true]);
  });

  test('a store that ignores ranges has no byte counted twice', { tags: 'slow' }, async () => {
    const server = await s3With({ 'logs/large': LARGE, 'logs/small': '/a\n/b\n' });
    const asked = new Set();
    server.meddle = (request, right) => {
      delete request.headers.range;
      const isFirst = request.kind === 'get' && asked.size < asked.add(request.key).size;
      return { ...right(), cutAt: isFirst ? 4 : undefined };
    };
    expect(await outcome(server)).toBe('100000\t/large\n1\t/a\n1\t/b\n');
  });

  test.each([true, false])(
    'an object that is replaced midway fails the run (the store keeps to If-Match: %s)',
    { tags: 'slow' },
    async (keeps) => {
      const server = await s3With({ 'logs/large': LARGE });
      server.meddle = (request, right) => {
        if (!keeps) delete request.headers['if-match'];
        const answer = right();
        if (request.kind === 'get') server.objects.put('logs/large', LARGE.replace('large', 'other'));
        return answer;
      };
      expect(await outcome(server)).toMatch(/^1 s3:\/\/bucket\/logs\/large: .*replaced/);
    },
  );

  test.each(['packed', 'unpacked'])(
    'an object with Content-Encoding: gzip is read, which Google sends %s',
    { tags: 'slow' },
    async (how) => {
      const server = await s3With({ 'logs/small': gzipSync('/a\n'), 'logs/large': gzipSync(LARGE, { level: 0 }) });
      rewrite(server, 'get', (answer, { key, headers }) => {
        const stored = { ...answer.headers, 'x-goog-stored-content-encoding': 'gzip' };
        if (how === 'packed' && headers['accept-encoding'] === 'gzip')
          return { ...answer, headers: { ...stored, 'content-encoding': 'gzip' } };
        const unpacked = { ...stored, etag: `W/${stored.etag}`, 'transfer-encoding': 'chunked' };
        delete unpacked['content-range'];
        return { status: 200, headers: unpacked, body: gunzipSync(server.objects.get(key).body) };
      });
      expect(await outcome(server)).toBe('100000\t/large\n1\t/a\n');
    },
  );

  // The check values of these algorithms, which are the sums of "123456789".
  test.each([
    ['crc32', 'cbf43926'],
    ['crc32c', 'e3069283'],
    ['crc64nvme', 'ae8b14860a799888'],
    ['sha1', 'f7c3bc1d808e04732adf679965ccc34ca7ae3441'],
  ])('a %s checksum is checked', { tags: 'slow' }, async (name, hex) => {
    const server = await s3With();
    const headers = { [`x-amz-checksum-${name}`]: Buffer.from(hex, 'hex').toString('base64') };
    const args = ['s3://bucket/a', '--base', 'https://h.example/'];
    server.objects.put('a', '123456789', { headers });
    expect(await outcome(server, args)).toBe('1\thttps://h.example/123456789\n');
    server.objects.put('a', '123456780', { headers });
    expect(await outcome(server, args)).toMatch(/^1 s3:\/\/bucket\/a: .*checksum.*damaged/);
  });

  test('the checksum of an object that is read in ranges is checked too', { tags: 'slow' }, async () => {
    const server = await s3With();
    const headers = { 'x-amz-checksum-sha256': createHash('sha256').update(LARGE).digest('base64') };
    server.objects.put('logs/a', LARGE, { headers });
    expect(await outcome(server)).toBe('100000\t/large\n');
    server.objects.put('logs/a', LARGE.replace('large', 'other'), { headers });
    expect(await outcome(server)).toMatch(/^1 .*checksum/);
  });

  test.each([
    [403, 'InvalidObjectState', /archived. Restore it/],
    [404, 'NoSuchKey', /no such object.*deleted/],
    [403, 'AccessDenied', /permissions.*--requester-pays/],
    [503, 'SlowDown', /busy.*--downloads/],
    [500, 'InternalError', /run again/],
  ])(
    '%i %s is told with its own remedy, and --keep-going passes over it',
    { tags: 'slow' },
    async (status, code, words) => {
      const server = await s3With(numbered(3));
      rewrite(server, 'get', (answer, { key }) => (key === 'logs/1' ? refusal(status, code) : answer));
      const error = await outcome(server);
      expect([error, error]).toEqual([
        expect.stringMatching(/^1 s3:\/\/bucket\/logs\/1: /),
        expect.stringMatching(words),
      ]);
      const ended = await run(server, ['s3://bucket/logs/', '--keep-going', '-q', '--summary', '/dev/stderr']);
      expect([ended.stdout, JSON.parse(ended.stderr).unread]).toMatchObject([
        '2\t/a\n',
        [{ input: 's3://bucket/logs/1' }],
      ]);
    },
  );

  test('a bucket that is not there is told as that, for reading and for writing', async () => {
    const server = await s3With();
    expect(await outcome(server, ['s3://other/a'])).toMatch(/^1 s3:\/\/other\/a: .*no such bucket/);
    expect(await outcome(server, ['-o', 's3://other/a'])).toMatch(/^1 .*cannot be written.*no such bucket/);
  });
});

describe('an output in a bucket', () => {
  const allowing = (server, isAllowed) => {
    const seen = [];
    server.meddle = (request, right) => {
      seen.push(request.kind);
      return request.kind !== 'put' || isAllowed(request.key) ? right() : refusal(403, 'AccessDenied');
    };
    return seen;
  };

  test.each(['-o', '--save'])('that may not be written is refused before any input is read (%s)', async (flag) => {
    const server = await s3With(numbered(1));
    const seen = allowing(server, () => false);
    expect(await outcome(server, ['s3://bucket/logs/', flag, 's3://bucket/out/a'])).toMatch(
      /^1 .*out.a: cannot be written.*permissions/,
    );
    expect(seen).toEqual(['put', 'put']);
  });

  test('needs no permission beyond its own key, and the check stores nothing', { tags: 'slow' }, async () => {
    const server = await s3With({ ...numbered(1), 'out/old': 'old' });
    allowing(server, (key) => ['out/old', 'out/new'].includes(key));
    for (const name of ['old', 'new'])
      expect(await outcome(server, ['s3://bucket/typo', '-o', `s3://bucket/out/${name}`])).toMatch(
        /typo: cannot be read/,
      );
    expect([[...server.objects.keys()], String(server.objects.get('out/old').body)]).toEqual([
      ['logs/0', 'out/old'],
      'old',
    ]);
    expect(await outcome(server, ['s3://bucket/logs/', '-o', 's3://bucket/out/new'])).toBe('');
    expect(String(server.objects.get('out/new').body)).toBe('1\t/a\n');
  });
});

describe('a state in the bucket', { tags: 'slow' }, () => {
  const ARGS = ['s3://bucket/logs/', '--state', 's3://bucket/state'];
  const stateKeys = (server) => server.objects.sortedKeys.filter((key) => key.startsWith('state/total'));

  test('has known objects passed over unread, and keeps one total', async () => {
    const server = await s3With(numbered(3));
    await outcome(server, ARGS);
    server.objects.put('logs/new', '/b\n');
    rewrite(server, 'get', (answer, { key }) => (/^logs\/\d/.test(key) ? refusal(403, 'AccessDenied') : answer));
    expect([await outcome(server, ARGS), stateKeys(server)]).toEqual(['3\t/a\n1\t/b\n', ['state/total-000002.tally']]);
  });

  test('takes both of two runs that write at the same moment, once each', async () => {
    const server = await s3With({ 'logs/a': '/a\n', 'logs/b': '/b\n', 'logs/both': '/both\n' });
    const waiting = [];
    server.meddle = async ({ kind, key }, right) => {
      if (kind === 'put' && key === 'state/total-000001.tally')
        await new Promise((go) => waiting.push(go) >= 2 && waiting.map((each) => each()));
      return right();
    };
    const outputs = await Promise.all(
      ['a', 'b'].map((own) => outcome(server, [`s3://bucket/logs/${own}`, 's3://bucket/logs/both', ...ARGS.slice(1)])),
    );
    expect(outputs).toContain('1\t/a\n1\t/b\n1\t/both\n');
    expect(await outcome(server, ARGS)).toBe('1\t/a\n1\t/b\n1\t/both\n');
  });

  test('counts nothing twice when the answer to its write is lost', async () => {
    const server = await s3With(numbered(3));
    rewrite(server, 'put', (answer, { key }) =>
      key.includes('total') && answer.status === 200 ? { drop: true } : answer,
    );
    expect([await outcome(server, ARGS), stateKeys(server)]).toEqual(['3\t/a\n', ['state/total-000001.tally']]);
  });

  test('goes on from version 1, whose objects stay known', async () => {
    const server = await s3With(numbered(2));
    const input = { address: 's3://bucket/logs/0', size: 3, digest: server.objects.get('logs/0').etag.slice(1, -1) };
    server.objects.put('state/total-000004.tally', version1Tally(new Map([['/a', 1]]), [input]));
    expect([await outcome(server, ARGS), await outcome(server, ARGS)]).toEqual(['2\t/a\n', '2\t/a\n']);
  });

  test('is refused where the store has no conditions, and only warns where it may not delete', async () => {
    const server = await s3With(numbered(1));
    server.meddle = ({ kind }, right) => (kind === 'put' ? refusal(501, 'NotImplemented') : right());
    expect(await outcome(server, ARGS)).toMatch(/^2 s3:\/\/bucket\/state: this store has no conditional writes/);
    server.meddle = ({ kind }, right) => (kind === 'delete' ? refusal(403, 'AccessDenied') : right());
    await outcome(server, ARGS);
    server.objects.put('logs/new', '/b\n');
    const ended = await run(server, ARGS);
    expect([ended.stdout, messages(ended, 'warn')]).toEqual([
      '1\t/a\n1\t/b\n',
      [expect.stringMatching(/could not be removed/)],
    ]);
  });
});

describe('credentials and settings', { tags: 'slow' }, () => {
  const NO_KEYS = { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' };
  const profile = (keyId) => `[default]\naws_access_key_id=${keyId}\naws_secret_access_key=${SECRET}\n`;

  test('credentials that expire in mid-run are renewed, again and again', async () => {
    const server = await s3With(numbered(1200));
    const file = join(folderWith({ credentials: profile(KEY_ID) }), 'credentials');
    let served = 0;
    rewrite(server, 'get', (answer) => {
      if (answer.status === 200 && ++served % 500 === 0) {
        server.secrets = new Map([[`KEY${served}`, SECRET]]);
        writeFileSync(file, profile(`KEY${served}`));
      }
      return answer;
    });
    expect(await outcome(server, undefined, { ...NO_KEYS, AWS_SHARED_CREDENTIALS_FILE: file })).toBe('1200\t/a\n');
  });

  test('credentials that stay expired, or are missing, are told as that', async () => {
    const server = await s3With(numbered(1));
    rewrite(server, 'get', () => refusal(400, 'ExpiredToken'));
    expect(await outcome(server)).toMatch(/^1 .*have expired. Renew them/);
    expect(await outcome(server, undefined, NO_KEYS)).toMatch(/^1 .*AWS_PROFILE.*--anonymous/);
  });

  test.each([
    ['--anonymous', NO_KEYS, (headers) => headers.authorization === undefined],
    ['--requester-pays', {}, (headers) => headers['x-amz-request-payer'] === 'requester'],
    ['-q', { AWS_SESSION_TOKEN: 'a token' }, (headers) => headers['x-amz-security-token'] === 'a token'],
  ])('%s with %j reaches every request', async (flag, env, isAllowed) => {
    const server = await s3With(numbered(2));
    if (flag === '--anonymous') server.secrets = null;
    server.meddle = ({ headers }, right) => (isAllowed(headers) ? right() : refusal(403, 'AccessDenied'));
    expect(await outcome(server, ['s3://bucket/logs', flag], env)).toBe('2\t/a\n');
    expect(await outcome(server, ['s3://bucket/logs'])).toMatch(/^1 .*AccessDenied/);
  });

  test.each(['endpoint_url = URL', 'services = own\n[services own]\ns3 =\n  endpoint_url = URL'])(
    'an endpoint in the AWS config file acts like one in the environment: %j',
    async (setting) => {
      const server = await s3With(numbered(2));
      // With a host's name, the SDK would put the bucket's in front of it.
      const config = `[default]\n${setting.replace('URL', `http://localhost:${server.port}`)}\n`;
      const env = { AWS_ENDPOINT_URL: undefined, AWS_CONFIG_FILE: join(folderWith({ config }), 'config') };
      expect(await outcome(server, ['s3://bucket/logs', '-o', 's3://bucket/out'], env)).toBe('');
      expect(String(server.objects.get('out').body)).toBe('2\t/a\n');
    },
  );

  test("objects are fetched with the bucket's own region", async () => {
    const server = await s3With(numbered(2));
    const moved = { ...refusal(301, 'PermanentRedirect'), headers: { 'x-amz-bucket-region': 'eu-north-1' } };
    server.meddle = ({ scope }, right) => (scope.includes('/eu-north-1/') ? right() : moved);
    expect(await outcome(server)).toBe('2\t/a\n');
  });
});
