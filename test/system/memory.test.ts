// Holds every command and output to --memory, on inputs that would need several times as much.

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { OUTPUT_FORMAT_NAMES } from '../../src/output/formats.js';
import { CLI, start } from '../support/cli.js';
import { tarOf } from '../support/containers.js';
import { duckdb } from '../support/duckdb.js';
import { linesOf } from '../support/files.js';
import { S3Server } from '../support/s3-server.js';
import { IS_LONG, longOnly } from '../support/scale.js';

const LEAST_MIB = 160;
const LEAST_MIB_WITH_BUCKETS = 196;
const METRICS = '--metrics bytes,status,cache,time';
const SMALL_INPUTS = 40_000;
const WRITE_PEAK = `const fs = require('fs');
if (require('worker_threads').isMainThread)
  process.on('exit', () => {
    fs.writeFileSync('status', fs.readFileSync('/proc/self/status'));
    fs.writeFileSync('spaces', JSON.stringify(require('v8').getHeapSpaceStatistics()));
  });`;

const request = (target) => `192.0.2.1 - - [10/Mar/2026:01:00:00 +0000] "GET ${target} HTTP/1.1" 200 512`;
const smallLog = (file) => gzipSync(linesOf(20, (line) => request(`/small/${file}/${line}`)));
const INPUTS = {
  'short URLs': () => linesOf(1_000_000, (index) => request(`/p/${index}?page=${index % 50}&gclid=${index}`)),
  'very long URLs': () =>
    linesOf(1200, (index) => request(`/${index}/${'long/'.repeat(40_000)}?page=${index}&gclid=1`)),
};
/** One command for each path through the program. Later ones read what `--save` wrote. */
const COMMANDS = [
  `log --save saved -o out ${METRICS}`,
  'log -o out',
  `log --output-format parquet -o out ${METRICS}`,
  'log --output-format html -o out',
  'log --every 200ms -o out',
  'diff saved log --path *1* --output-format parquet -o out',
  'merge saved -o out',
  'log --state state -o out',
  'clean log -o out',
  'log --by url,param:gclid --metrics clients,errors -o out',
  'log --by endpoint --metrics errors -o out',
  'clean log --columns time,url,client --output-format parquet -o out',
  'suggest log -o out',
  'audit log --strip page -o out',
];
const VARIATIONS = [
  ...OUTPUT_FORMAT_NAMES.flatMap((format) => [
    `log --output-format ${format} -o out`,
    `log --output-format ${format} -o out ${METRICS}`,
  ]),
  'log --sort url -o out',
  'routes log -o out',
  'diff log log --by endpoint -o out',
  'diff log --at 2026-03-10 --metrics clients,bytes -o out',
  'log --metrics clients --output-format html -o out',
  'log --by path --top 100000 -o out',
  'log --per hour --rank-by bytes --pages -o out',
  'log --rank-by bytes --sort url --top 500000 -o out',
  'log --per day --output-format html -o out',
  'diff log empty -o out',
  'diff saved saved --by path -o out',
  'merge saved --output-format html -o out',
  'suggest log --preset minimal --emit akamai -o out',
];

function commandsFor(input) {
  if (IS_LONG) return [...new Set([...COMMANDS, ...VARIATIONS])];
  return input === 'short URLs' ? COMMANDS : ['log -o out', 'clean log -o out'];
}

let cwd;
beforeAll(() => {
  cwd = mkdtempSync(join(tmpdir(), 'urltally-memory-'));
  writeFileSync(join(cwd, 'peak.cjs'), WRITE_PEAK);
  writeFileSync(join(cwd, 'empty'), '');
});
afterAll(() => rmSync(cwd, { recursive: true }));

async function expectWithin(mib, command, env) {
  const args = ['-r', './peak.cjs', CLI, ...command.split(' '), '-q', '--memory', `${mib}M`];
  const { status, stderr } = await start(process.execPath, args, { cwd, env }).done;
  expect(status, stderr).toBe(0);
  const [, peakKib] = /VmHWM:\s*(\d+)/.exec(readFileSync(join(cwd, 'status'), 'latin1'));
  expect(peakKib / 1024).toBeLessThanOrEqual(mib);
}

describe.each(Object.keys(INPUTS))('%s', (name) => {
  beforeAll(() => {
    rmSync(join(cwd, 'state'), { recursive: true, force: true });
    writeFileSync(join(cwd, 'log'), INPUTS[name]());
  });
  test.each(commandsFor(name))('%s', (command) => expectWithin(LEAST_MIB, command));
});

// It would grow to 32 MiB, which takes a run over the limit only on some machines.
test("the main thread's young generation stays small after a worker has started", async () => {
  writeFileSync(
    join(cwd, 'young'),
    linesOf(300_000, (index) => request(`/p/${index}`)),
  );
  await expectWithin(LEAST_MIB, 'young -o out.parquet');
  const spaces = JSON.parse(readFileSync(join(cwd, 'spaces'), 'utf8'));
  expect(spaces.find((space) => space.space_name === 'new_space').space_size).toBeLessThanOrEqual(16 * 2 ** 20);
});

test.each([
  ['many names', Array.from({ length: 110_000 }, (_, index) => `&p${index}=1`).join('')],
  ['one value that grows when it is escaped', 'é'.repeat(500_000)],
])('a report on six URLs of 1 MB, with %s', (_, query) => {
  writeFileSync(
    join(cwd, 'huge'),
    linesOf(6, (index) => request(`/p?q=${index}${query}`)),
  );
  return expectWithin(200, 'huge -o out.html');
});

// DuckDB writes each column of a row group as one page, so these are 30 MB together.
test.each(['snappy', ...longOnly(['gzip', 'zstd'])])('Parquet with large pages, compressed with %s', async (codec) => {
  const columns = `'/products/' || md5(i::VARCHAR) AS url, 'GET' AS method, 200 AS status,
    'https://example.com/' || md5('r' || i) AS referrer, repeat(md5('c' || i), 3) AS cookie, sha256('id' || i) AS id`;
  await duckdb(
    `COPY (SELECT ${columns} FROM range(250000) AS rows(i)) TO '${cwd}/wide' (FORMAT parquet, COMPRESSION ${codec})`,
  );
  await expectWithin(LEAST_MIB, 'wide -o out --summary summary');
  expect(JSON.parse(readFileSync(join(cwd, 'summary'), 'utf8'))).toMatchObject({ counted: 250_000, distinct: 250_000 });
});

test('a compressed tar', async () => {
  const log = linesOf(300_000, (index) => request(`/p/${index}`));
  writeFileSync(join(cwd, 'logs.tgz'), gzipSync(await tarOf({ a: log, b: log, c: log, d: log }), { level: 1 }));
  await expectWithin(LEAST_MIB, 'logs.tgz -o out');
});

describe('many small inputs', () => {
  const server = new S3Server();
  beforeAll(async () => {
    await server.start();
    mkdirSync(join(cwd, 'small'));
    for (let file = 0; file < SMALL_INPUTS; file++)
      writeFileSync(join(cwd, `small/${file}.gz`), server.objects.put(`small/${file}.gz`, smallLog(file)).body);
  });
  afterAll(() => server.close());

  test.each(['small -o out', ...longOnly(['small/*.gz -o out', 'clean small -o out'])])('%s', (command) =>
    expectWithin(LEAST_MIB, command),
  );
  test.each(['s3://bucket/small -o out', ...longOnly(['clean s3://bucket/small -o out'])])('%s', (command) =>
    expectWithin(LEAST_MIB_WITH_BUCKETS, command, server.env),
  );
});
