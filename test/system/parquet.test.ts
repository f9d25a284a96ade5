import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

const { DuckDBInstance } = createRequire(join(ROOT, 'bench/package.json'))('@duckdb/node-api');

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
  const connection = await (await DuckDBInstance.create(':memory:')).connect();
  const rows = (await connection.runAndReadAll(`FROM read_parquet('${cwd}/out.parquet')`)).getRowObjectsJS();
  const plain = JSON.parse(JSON.stringify(rows, (_key, value) => (typeof value === 'bigint' ? Number(value) : value)));
  expect(plain).toEqual(JSON.parse((await cli([...flags, '--output-format', 'json'], { input })).stdout));
});
