import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, messages, script } from '../support/cli.js';
import { folderWith } from '../support/files.js';
import { ALL_METRICS, requestsLog, samplesIn } from '../support/prometheus.js';

const textOf = async (flags, requests) =>
  (await cli([...flags.split(' '), '--output-format', 'prometheus'], { input: requestsLog(requests) })).stdout;

test('every metric is in base units, and no ratio is given', async () => {
  const samples = samplesIn(
    await textOf(`--metrics ${ALL_METRICS}`, [
      { duration_ms: 250 },
      { status: 503, duration_ms: 1500, cache_status: '-', client_ip: '192.0.2.2' },
      { cache_status: 'MISS', bytes: 7, time: '2026-12-20T09:00:01.5Z', duration_ms: null },
    ]),
  );
  const start = Date.parse('2026-12-20T09:00:00Z') / 1000;
  expect(Object.fromEntries(Object.entries(samples).filter(([name]) => !name.includes('_bucket')))).toEqual({
    'requests_total{url="/a"}': 3,
    'response_bytes_total{url="/a"}': 27,
    ...Object.fromEntries(
      Object.entries({ '1xx': 0, '2xx': 2, '3xx': 0, '4xx': 0, '5xx': 1, other: 0 }).map(([name, count]) => [
        `responses_total{url="/a",status_class="${name}"}`,
        count,
      ]),
    ),
    'cache_hits_total{url="/a"}': 1,
    'cache_misses_total{url="/a"}': 1,
    'first_seen_timestamp_seconds{url="/a"}': start,
    'last_seen_timestamp_seconds{url="/a"}': start + 1.5,
    'cache_miss_bytes_total{url="/a"}': 7,
    'errors_total{url="/a"}': 1,
    'request_duration_seconds_sum{url="/a"}': 1.75,
    'request_duration_seconds_count{url="/a"}': 2,
    'request_duration_max_seconds{url="/a"}': 1.5,
    'clients{url="/a"}': 2,
  });
});

test('a bucket holds exactly the requests up to its bound', async () => {
  const boundsIn = (text) => [...text.matchAll(/le="(.*)"/g)].map(([, bound]) => bound);
  const bounds = boundsIn(await textOf('--metrics latency', [{}]));
  expect(bounds).toEqual(
    expect.arrayContaining('0.001 0.005 0.01 0.025 0.05 0.1 0.25 0.5 1 2.5 5 10 60 +Inf'.split(' ')),
  );
  const micros = bounds.slice(0, -1).flatMap((bound) => [-1, 0, 1].map((off) => Math.round(bound * 1e6) + off));
  const requests = [0, ...micros].map((each, at) => ({ duration_ms: each / 1000, client_ip: `192.0.2.${at % 3}` }));
  const samples = samplesIn(await textOf('--metrics latency,clients', requests));
  expect(bounds.map((le) => samples[`request_duration_seconds_bucket{url="/a",le="${le}"}`])).toEqual(
    bounds.map((_, at) => Math.min(3 * (at + 1), requests.length)),
  );
});

test('the top endpoints of each period keep their own histograms', async () => {
  const users = (time, duration_ms) =>
    Array.from({ length: 60 }, (_, id) => ({ time, duration_ms, method: 'GET', url: `/users/${1000 + id}` }));
  const requests = [{ method: 'GET' }, ...users('2026-12-20T09:00:00Z', 20), ...users('2026-12-21T09:00:00Z', 30)];
  const samples = samplesIn(await textOf('--by endpoint --per day --top 1 --metrics latency', requests));
  expect(Object.entries(samples).filter(([name]) => name.includes('le="0.025"'))).toEqual([
    ['request_duration_seconds_bucket{period="2026-12-20",endpoint="GET /users/{id}",le="0.025"}', 60],
    ['request_duration_seconds_bucket{period="2026-12-21",endpoint="GET /users/{id}",le="0.025"}', 0],
  ]);
});

test('the lines of a family lie together, however many they are', async () => {
  const text = await textOf(
    '--metrics bytes',
    Array.from({ length: 2000 }, (_, id) => ({ url: `/${id}` })),
  );
  expect(Object.keys(samplesIn(text)).map((name) => name.split('{')[0])).toEqual([
    ...Array(2000).fill('requests_total'),
    ...Array(2000).fill('response_bytes_total'),
  ]);
});

test('labels have valid names, and different values stay different', async () => {
  const values = ['%22%7D%0A%5C', '%1B', '%5Cu001b', '%FF', '%FE', 'caf%C3%A9'];
  const text = await textOf(
    '--by param:userId,param:user-id',
    values.map((value) => ({ url: `/?userId=${value}` })),
  );
  expect(Object.keys(samplesIn(text)).sort()).toEqual(
    ['\\"}\\n\\\\', '\\\\u001b', '\\\\u005cu001b', '%FF', '%FE', 'café']
      .map((value) => `requests_total{param_user_id="${value}",param_user_id_2="(none)"}`)
      .sort(),
  );
});

test('merge writes it too, and .prom chooses it', async () => {
  const cwd = folderWith({ log: requestsLog([{}, { duration_ms: 2 }]) });
  await script('urltally log --metrics latency --save t; urltally merge t -o x.prom', { cwd });
  expect(samplesIn(readFileSync(join(cwd, 'x.prom'), 'utf8'))).toMatchObject({
    'request_duration_seconds_bucket{url="/a",le="0.001"}': 1,
    'request_duration_seconds_bucket{url="/a",le="+Inf"}': 2,
  });
});

test.each(['diff log log -o x.prom', 'clean log --output-format prometheus'])('%s is refused', async (line) => {
  const ended = await cli(line.split(' '), { cwd: folderWith({ log: '/a\n' }) });
  expect([ended.status, ...messages(ended, 'error')]).toEqual([2, expect.stringContaining('prometheus is for counts')]);
});
