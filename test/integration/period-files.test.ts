// A file for each period, and periods that leave a running total.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parquetReadObjects } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { SYSTEM_CLOCK } from '../../src/util/time.js';
import { cli, killedAtWrite, messages } from '../support/cli.js';
import { folderWith, readJson } from '../support/files.js';
import { samplesIn } from '../support/prometheus.js';
import { FEW_WORKERS, s3With } from '../support/stores.js';

const clock = { ...SYSTEM_CLOCK, now: () => Date.parse('2026-03-20T12:00:00Z') };
const lineAt = (time, url = '/a') => `${JSON.stringify({ time, url, duration_ms: 5 })}\n`;
const day = (number) => `2026-03-${number}`;
const rowsOf = (counts) => Object.entries(counts).map(([number, count]) => `${day(number)}\t${count}\t/a\n`);
const filesOf = (counts) => Object.fromEntries(rowsOf(counts).map((row) => [`${row.slice(0, 10)}.tsv`, row]));
const DAILY = 'logs --state state --per day';
const TO_FILES = `${DAILY} -o out/{period}.tsv`;

function site(...days) {
  const cwd = folderWith();
  mkdirSync(join(cwd, 'logs'));
  let lines = 0;
  const nextLine = (number) => lineAt(new Date(Date.parse(day(number)) + ++lines * 1000));
  const log = (...numbers) => writeFileSync(join(cwd, 'logs', `${lines}.log`), numbers.map(nextLine).join(''));
  log(...days);
  /** The files that have been written since the last call. */
  function take(folder = 'out') {
    const names = readdirSync(join(cwd, folder)).filter((name) => !name.startsWith('.'));
    const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(cwd, folder, name), 'utf8')]));
    rmSync(join(cwd, folder), { recursive: true });
    return files;
  }
  const run = (line) => cli(line.split(' '), { cwd, clock });
  return { cwd, log, take, run, written: (line, folder) => run(line).then(() => take(folder)) };
}

describe('{period}', () => {
  test('names have no colons, and the hour that comes twice has two files', async () => {
    const { cwd, written } = site();
    const times = ['2025-10-26T00:30:00Z', '2025-10-26T01:30:00Z', '2025-10-26T01:31:00Z'];
    writeFileSync(join(cwd, 'log'), times.map((time) => lineAt(time)).join(''));
    expect(await written('log --per hour --timezone Europe/Berlin --min-count 2 -o out/{period}.csv')).toEqual({
      '2025-10-26T0200+0200.csv': 'period,count,url\n',
      '2025-10-26T0200+0100.csv': 'period,count,url\n2025-10-26T02:00+01:00,2,/a\n',
    });
  });

  test('merge writes them too, in any format and in folders of their own', async () => {
    const { cwd, run } = site(10, 11, 11);
    await run('logs --per day --metrics latency --save saved');
    for (const name of ['parquet', 'json.gz', 'prom']) await run(`merge saved -o out/day={period}/rows.${name}`);
    const read = (name) => readFileSync(join(cwd, `out/day=${day(11)}/rows.${name}`));
    const file = new Uint8Array(read('parquet')).buffer;
    expect(await parquetReadObjects({ file })).toMatchObject([{ period: day(11), count: 2n }]);
    expect(JSON.parse(gunzipSync(read('json.gz')))).toMatchObject([{ period: day(11), count: 2 }]);
    expect(Object.entries(samplesIn(read('prom').toString())).filter(([name]) => name.includes('_count'))).toEqual([
      [`request_duration_seconds_count{period="${day(11)}",url="/a"}`, 2],
    ]);
  });

  test('with a state, only what has changed for this target is written', async () => {
    const { log, run, written } = site(10, 11, 12);
    expect(await written(TO_FILES)).toEqual(filesOf({ 10: 1, 11: 1, 12: 1 }));
    expect(await written(TO_FILES)).toEqual({});
    log(11, 13);
    // As if it had been killed between the total and the files.
    await run(DAILY);
    expect(await written(TO_FILES)).toEqual(filesOf({ 11: 2, 13: 1 }));
    const all = filesOf({ 10: 1, 11: 2, 12: 1, 13: 1 });
    expect(await written(`${DAILY} -o new/{period}.tsv`, 'new')).toEqual(all);
    expect(await written(TO_FILES)).toEqual({});
    expect(await written(`${TO_FILES} --top 5`)).toEqual(all);
  });

  test('the files and the state may be in a bucket', { tags: 'slow' }, async () => {
    const server = await s3With({ 'logs/a': lineAt(day(10)) + lineAt(day(11)) });
    const run = (line) => cli([...FEW_WORKERS, ...line.split(' ')], { env: server.env });
    const line = 's3://bucket/logs/ --state s3://bucket/state --per day -o s3://bucket/out/{period}.csv';
    expect(messages(await run(line), 'info').join()).toContain('wrote 2 files');
    expect(messages(await run(line), 'info').join()).not.toContain('wrote');
    expect((await run(`s3://bucket/out/${day(11)}.csv`)).stdout).toBe('1\t/a\n');
    expect((await run('s3://bucket/out/ --per day -o s3://bucket/out/{period}.csv')).status).toBe(2);
  });

  test('a log whose name fits is neither read nor replaced', async () => {
    const { cwd, run } = site(10);
    const path = join(cwd, `logs/${day(10)}.log`);
    writeFileSync(path, lineAt(day(10)));
    const ended = await run('logs --per day -o logs/../logs/{period}.log');
    expect([ended.status, ...messages(ended, 'error')]).toEqual([2, expect.stringContaining('apart from the inputs')]);
    expect(readFileSync(path, 'utf8')).toBe(lineAt(day(10)));
  });
});

test.each([
  ['logs -o out/{period}.tsv', '--per'],
  ['clean logs -o out/{period}.tsv', '--per'],
  ['diff logs logs -o out/{period}.tsv', '--per'],
  ['logs --per day -o out/{period}.html', 'Leave {period} out'],
  ['logs --per day --retain 1d', '--state and --per'],
  ['logs --state state --retain 1d', '--state and --per'],
])('%s is refused', async (line, words) => {
  const { cwd, run } = site(10);
  const ended = await run(line);
  expect([ended.status, ...messages(ended, 'error')]).toEqual([2, expect.stringContaining(words)]);
  expect(existsSync(join(cwd, 'out'))).toBe(false);
});

describe('--retain', () => {
  test('counts back from the newest period that is not in the future, and accounts for every line', async () => {
    const { cwd, run } = site(10, 11, 11, 12, 14, 29);
    const kept = rowsOf({ 12: 1, 14: 1, 29: 1 }).join('');
    expect((await run(`${DAILY} --retain 2d --summary s.json`)).stdout).toBe(kept);
    expect(readJson(cwd, 's.json')).toMatchObject({ lines: 6, counted: 3, filtered: 3, distinct: 3 });
  });

  test('a backfill gets all of its files, and an expired period never starts again', async () => {
    const { cwd, log, run, take, written } = site(10, 10, 11, 14);
    expect(await written(`${TO_FILES} --retain 2d`)).toEqual(filesOf({ 10: 2, 11: 1, 14: 1 }));
    log(10, 12);
    const ended = await run(`${TO_FILES} --summary s.json`);
    expect(take()).toEqual(filesOf({ 12: 1 }));
    expect(messages(ended, 'warn')).toEqual([expect.stringContaining(`before ${day(12)} have expired`)]);
    expect(readJson(cwd, 's.json')).toMatchObject({ lines: 6, counted: 2, filtered: 4 });
    log(11, 12, 15);
    expect(await written(`${TO_FILES} --retain 2d`)).toEqual(filesOf({ 12: 2, 15: 1 }));
  });

  test('a shorter span is applied and saved although nothing is new', async () => {
    const { run } = site(10, 13, 14);
    await run(`${DAILY} --retain 9d`);
    await run(`${DAILY} --retain 1d`);
    expect((await run(`${DAILY} --retain 9d`)).stdout).toBe(rowsOf({ 13: 1, 14: 1 }).join(''));
  });

  test('merge leaves out a period that one tally has lost', async () => {
    const { cwd, run } = site(10, 14);
    writeFileSync(join(cwd, 'other'), lineAt(day(10)) + lineAt(day(14)));
    await run(`${DAILY} --retain 1d --save a`);
    await run('other --per day --save b');
    expect((await run('merge b a')).stdout).toBe(rowsOf({ 14: 2 }).join(''));
  });

  test.each([
    ['minute', '90s', 'UTC', ['10T10:02:59Z', '10T10:03:00Z', '10T10:05:59Z']],
    ['hour', '1h', 'Asia/Kathmandu', ['10T09:14:00Z', '10T09:15:00Z', '10T11:14:00Z']],
    // 8 March has 23 hours there.
    ['day', '1d', 'America/New_York', ['08T04:59:00Z', '08T05:00:00Z', '09T12:00:00Z']],
  ])('--per %s --retain %s in %s drops only the first of three', async (per, span, zone, times) => {
    const { cwd, run } = site();
    writeFileSync(join(cwd, 'log'), times.map((time, at) => lineAt(day(time), `/${at}`)).join(''));
    const { stdout } = await run(`log --state state --per ${per} --retain ${span} --timezone ${zone}`);
    expect(stdout.match(/\/\d/g)).toEqual(['/1', '/2']);
  });

  test('wherever a run is killed, the next leaves every file whole', { tags: ['slow'] }, async () => {
    for (let nth = 1, isKilled = true; isKilled; nth++) {
      const { cwd, written } = site(10, 10, 14);
      const line = `${TO_FILES} --retain 1d`;
      isKilled = (await killedAtWrite(nth, line.split(' '), { cwd })).status !== 0;
      expect(await written(line)).toEqual(filesOf({ 10: 2, 14: 1 }));
    }
  });
});
