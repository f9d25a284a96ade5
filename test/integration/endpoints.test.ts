import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { routes, tally } from 'urltally';
import { describe, expect, test } from 'vitest';
import { eachRequest, logLine } from '../../bench/applications.js';
import { cli, messages } from '../support/cli.js';
import { folderWith, tsvOf } from '../support/files.js';

const times = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('');
const LOG =
  times(6, (n) => logLine(`/orders/${n}?expand=${n}`, 200)) +
  times(3, (n) => logLine(`/orders/${n}`, n ? 204 : 500, 'DELETE')) +
  times(2, () => logLine('/orders/overdue', 200)) +
  logLine('/orders/77', 404);
const ROWS = { 'GET /orders/{id}': 7, 'DELETE /orders/{id}': 3, 'GET /orders/overdue': 2 };

async function run(words, files, cwd = folderWith({ log: LOG, ...files })) {
  const { status, stdout, stderr } = await cli(words.split(' '), { cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

describe('--by endpoint', () => {
  test('is the method and the route, without host or query', { tags: 'slow' }, async () => {
    expect(await run('log --by endpoint')).toBe(tsvOf(ROWS));
    expect(await run('log --by endpoint --rank-by errors --top 1')).toBe('3\tDELETE /orders/{id}\t1\t0.3333\n');
    const list = times(3, (n) => `https://h${n}.example/a/${n}?x\n`);
    expect(await run('list --by endpoint', { list })).toBe('3\t/a/{id}\n');
  });

  test('shows which paths went where, also by period and after another dimension', async () => {
    expect(await run('log --by status,endpoint,path --per day --status 5xx,204')).toBe(
      [
        [204, 1],
        [204, 2],
        [500, 0],
      ]
        .map(([status, id]) => `2026-12-20\t1\t${status}\tDELETE /orders/{id}\t/orders/${id}\n`)
        .join(''),
    );
  });

  test('lets a configured route win', async () => {
    const rows = { 'GET /orders/{key}': 9, 'DELETE /orders/{key}': 3 };
    expect(await run('log --by endpoint -c c.yaml', { 'c.yaml': 'routes: ["/orders/:key"]' })).toBe(
      tsvOf(rows).replaceAll('{key}', ':key'),
    );
  });

  test('learns nothing from what a scanner did not find', async () => {
    const junk = times(400, (n) =>
      logLine(`/api/${n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit])}q`, 404),
    );
    const log = junk + times(9, (n) => logLine(`/api/${['kiosk', 'ledger', 'glacier'][n % 3]}`, 200));
    expect(await run('log --by endpoint --min-count 2', { log })).toBe(
      tsvOf({ 'GET /api/glacier': 3, 'GET /api/kiosk': 3, 'GET /api/ledger': 3 }),
    );
  });

  test('gives the bytes of one run from merged shards, a running total and the least memory', {
    tags: 'slow',
  }, async () => {
    const files = Array.from({ length: 6 }, () => []);
    let count = 0;
    // More paths than the learner's sample takes.
    eachRequest('community', 7, 60_000, (path, _, status) => {
      files[count++ % 6].push(logLine(path, status).replace('\n', ` "-" "-" 0.${100 + (count % 700)}\n`));
    });
    const cwd = folderWith(Object.fromEntries(files.map((lines, at) => [`logs/${at}`, lines.join('')])));
    const flags = '--by endpoint --metrics latency,errors';
    const whole = await run(`logs ${flags}`, {}, cwd);
    expect(whole).toContain('GET /stories/{slug}\t');
    for (const shard of [0, 1]) await run(`logs ${flags} --shard ${shard}/2 --save ${shard}.tally`, {}, cwd);
    await run(`logs/0 logs/3 ${flags} --state state`, {}, cwd);
    for (const words of [
      'merge 1.tally 0.tally',
      `logs ${flags} --state state`,
      `logs ${flags} --memory 160M --workers 1`,
    ])
      expect(await run(words, {}, cwd), words).toBe(whole);
  });

  test('is refused as a column of clean', async () => {
    const refused = await cli(['clean', '--columns', 'endpoint'], { input: LOG });
    expect([refused.status, messages(refused, 'error')]).toEqual([
      2,
      [expect.stringContaining('Use method and route')],
    ]);
  });

  test('is in the library', async () => {
    const { rows } = await tally([LOG.split('\n')], { by: 'endpoint', top: 1, lines: true });
    const found = [];
    for await (const row of rows) found.push(row);
    expect(found).toEqual([{ endpoint: 'GET /orders/{id}', count: 7 }]);
  });
});

test('diff learns from both sides together', async () => {
  // Neither side has enough ids by itself.
  const files = { old: times(2, (n) => logLine(`/a/${n}`, 200)), new: logLine('/a/2', 200) };
  expect(await run('old --by endpoint', files)).toBe('1\tGET /a/0\n1\tGET /a/1\n');
  expect(await run('diff old new --by endpoint', files)).toBe('2\t1\tGET /a/{id}\n');
});

describe('urltally routes', () => {
  test('gives each route with its evidence', async () => {
    expect((await run('routes log')).replace(/^#.*\n/gm, '')).toBe(`routes:
  - "/orders/overdue" # GET 2 requests
  - "/orders/{id}" # DELETE GET 10 requests for 7 paths: /orders/0 /orders/1 /orders/2
`);
  });

  test.each(['-c', '--routes'])('prints a config that %s reads, with the same rows', { tags: 'slow' }, async (flag) => {
    const cwd = folderWith({ log: LOG });
    await run('routes log -o routes.yaml', {}, cwd);
    expect(await run(`log --by endpoint ${flag} routes.yaml --method DELETE --status 500`, {}, cwd)).toBe(
      '1\tDELETE /orders/{id}\n',
    );
    expect(await run(`log --by endpoint ${flag} routes.yaml`, {}, cwd)).toBe(tsvOf(ROWS));
  });

  test.each(['url', 'endpoint'])('learns from a tally that was saved by %s', async (by) => {
    const cwd = folderWith({ log: LOG });
    await run(`log --by ${by} --save saved`, {}, cwd);
    const { routes: listed } = await routes(join(cwd, 'saved'));
    expect(listed.map(({ route, requests }) => [route, requests])).toEqual([
      ['/orders/overdue', 2],
      ['/orders/{id}', 10],
    ]);
  });

  test('keeps hostile paths and secrets out of the config', async () => {
    const token = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJTRUNSRVQifQ.c2lnbmF0dXJlc2lnbmF0dXJl';
    const cwd = folderWith({ log: `/a/*\n/b/:c\n/d"e\n${times(40, (n) => `/reset/${token}${n}\n`)}` });
    await run('routes log -o routes.yaml', {}, cwd);
    expect(readFileSync(join(cwd, 'routes.yaml'), 'utf8')).not.toMatch(/eyJzdWIi|\/a\/\*|:c/);
    expect(await run('log --by endpoint -c routes.yaml --top 1', {}, cwd)).toMatch(/^40\t\/reset\/\{\w+\}\n$/);
  });
});

describe('--routes', () => {
  const paths = { '/pets/{pet-id}': { get: {} }, '/pets/mine': { get: {} } };
  const log = ['/v1/pets/rex', '/v1/pets/tom', '/v1/pets/mine'].map((path) => logLine(path, 200)).join('');

  test.each([
    ['OpenAPI 2', JSON.stringify({ swagger: '2.0', basePath: '/v1/', paths })],
    ['OpenAPI 3', JSON.stringify({ openapi: '3.1.0', servers: [{ url: 'https://api.example.com/v1' }], paths })],
    [
      'YAML with variables',
      `openapi: 3.0.3
servers:
  - url: "{scheme}://{host}/{version}"
    variables: { scheme: { default: https }, host: { default: h }, version: { default: v2, enum: [v1, v2] } }
paths: ${JSON.stringify(paths)}`,
    ],
  ])('reads %s with its base path', async (_, api) => {
    expect(await run('log --by endpoint --routes api', { log, api })).toBe(
      '2\tGET /v1/pets/{pet_id}\n1\tGET /v1/pets/mine\n',
    );
  });

  test.each([
    ['{"openapi": "3.0.0", "paths": {', /not valid YAML or JSON/],
    ['name: other', /not OpenAPI 2 or 3/],
    ['openapi: 3.0.0', /has no paths/],
    ['{"openapi":"3.0.0","paths":{"$ref":"other.yaml"}}', /Bundle it/],
    ['{"openapi":"3.0.0","paths":{"/a/{b":{}}}', /\/a\/\{b/],
  ])('refuses %s', async (api, cause) => {
    const refused = await cli(['log', '--by', 'endpoint', '--routes', 'api'], { cwd: folderWith({ log, api }) });
    expect([refused.status, messages(refused, 'error')]).toEqual([2, [expect.stringMatching(cause)]]);
    expect(refused.stderr).toContain('api: ');
  });
});
