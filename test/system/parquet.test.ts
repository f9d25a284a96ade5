import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { duckdb } from '../support/duckdb.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

const TIMED =
  '192.0.2.1 - - [20/Dec/2026:14:00:00 +0000] "GET /a?q=caf%C3%A9%0A&gclid=1 HTTP/1.1" 500 5 "-" "curl/8" 0.123\n' +
  '192.0.2.1 - - [20/Dec/2026:14:00:01 +0000] "GET /b HTTP/1.1" 200 5 "-" "curl/8" -\n';

test.each([
  ['several row groups', linesOf(100_000, (index) => `/${index % 70_001}`), []],
  [
    'metrics',
    'url,status,bytes,time\nhttp://a.example/,200,99999999999,1797760000.5\nhttp://b.example/,404,0,\n',
    ['--by', 'host', '--metrics', 'bytes,status,cache,time'],
  ],
  ['latencies and texts', TIMED, ['--by', 'url,param:q', '--metrics', 'latency,errors,hit-ratio']],
  ['the cleaned requests', TIMED.repeat(9000), ['clean', '--columns', 'time,url,status,latency,param:q,bytes']],
  ['no rows', '', []],
])('DuckDB reads back a Parquet file with %s', async (_, input, flags) => {
  const cwd = folderWith();
  expect((await cli([...flags, '-o', 'out.parquet'], { cwd, input })).status).toBe(0);
  const rows = await duckdb(`FROM read_parquet('${cwd}/out.parquet')`);
  const plain = JSON.parse(JSON.stringify(rows, (_key, value) => (typeof value === 'bigint' ? Number(value) : value)));
  expect(plain).toEqual(JSON.parse((await cli([...flags, '--output-format', 'json'], { input })).stdout));
});

const CLOUDFRONT = `SELECT * FROM read_csv('FILE', delim = '\t', skip = 2, quote = '', names = NAMES)`;
const SAMPLES = {
  'cloudfront.log': CLOUDFRONT,
  'export.csv': `FROM 'FILE'`,
  ...Object.fromEntries(
    'akamai-datastream2 akamai-cloud-monitor caddy cloudflare google-load-balancer traefik'
      .split(' ')
      .map((name) => [`${name}.ndjson`, `FROM read_json('FILE')`]),
  ),
};
const WAYS = ['snappy', 'gzip', 'zstd', 'brotli', 'uncompressed', 'zstd, PARQUET_VERSION v2'];

test.each(Object.keys(SAMPLES))('%s has the same counts after DuckDB has made Parquet of it', async (name) => {
  const [cwd, log] = [folderWith(), join(ROOT, 'sample-logs', name)];
  // As CloudFront names the columns of its Parquet: `cs(User-Agent)` is `cs_User_Agent`.
  const fields = /^#Fields: (.*)/m.exec(readFileSync(log, 'utf8'))?.[1].replaceAll(')', '').replace(/[-(]/g, '_');
  const query = SAMPLES[name].replace('FILE', log).replace('NAMES', `['${fields?.replaceAll(' ', "', '")}']`);
  const flags = ['--metrics', 'bytes,status,cache,time'];
  const expected = await cli([log, ...flags]);
  expect(expected.stdout).not.toBe('');
  for (const way of WAYS) {
    await duckdb(`COPY (${query}) TO '${cwd}/log.parquet' (COMPRESSION ${way})`);
    expect(await cli(['log.parquet', ...flags], { cwd }), way).toMatchObject({ status: 0, stdout: expected.stdout });
  }
});

test.each([
  ...['TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMP_NS'].map((type) => `${type} '2026-12-20 14:00:01.5' AS time`),
  `TIMESTAMPTZ '2026-12-20 15:00:01.5+01' AS time`,
  `DATE '2026-12-20' AS date, TIME '14:00:01.5' AS time`,
  '1797775201.5::DECIMAL(38, 9) AS time',
  '1797775201500000000::UBIGINT AS time',
])('reads the time in %s', async (time) => {
  const cwd = folderWith();
  const request = `{'url': '/caf\\xE9'::BLOB, 'headers': MAP {'User-Agent': ['curl/8']}} AS request`;
  const others = `200::DECIMAL(38, 9) AS status, 0.123::FLOAT AS latency_s, uuid() AS id, INTERVAL 1 DAY AS age`;
  await duckdb(`COPY (SELECT ${time}, ${request}, ${others}) TO '${cwd}/log.parquet'`);
  const args = ['clean', 'log.parquet', '--columns', 'time,url,status,agent,latency', '--output-format', 'ndjson'];
  expect(Object.values(JSON.parse((await cli(args, { cwd })).stdout))).toEqual([
    '2026-12-20T14:00:01.500Z',
    '/caf%E9',
    '200',
    'curl/8',
    123,
  ]);
});
