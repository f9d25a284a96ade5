import { copyFileSync, cpSync, readdirSync, readFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { shardOf } from '../../src/sources/shard.js';
import { cli, killedAtWrite, messages, script, shell, spawnCli } from '../support/cli.js';
import { folderWith, linesOf, ROOT, readJson, tsvOf } from '../support/files.js';
import { version1Tally } from '../support/v1-tally.js';

const METRICS = ['--metrics', 'bytes,status,cache,time'];
const FIXTURE = join(ROOT, 'test/fixtures/version-1.tally');

function expectRefusal(run, status, words) {
  expect([run.status, run.stdout, messages(run, 'error')]).toEqual([status, '', [expect.stringMatching(words)]]);
}

describe('shards and merges', () => {
  test('in any order and any tree, shards add up to one run', { tags: 'slow' }, async () => {
    const cwd = folderWith();
    const logs = join(ROOT, 'sample-logs');
    const whole = await cli([logs, ...METRICS, '--summary', 'whole.json'], { cwd });
    await Promise.all(
      [0, 1, 2, 3].map((shard) =>
        cli([logs, ...METRICS, '--shard', `${shard}/4`, '--save', `${shard}`, '--top', '1'], { cwd }),
      ),
    );
    expect((await cli(['merge', '0', '1', '2', '3'], { cwd })).stdout).toBe(whole.stdout);
    expect(messages(await cli(['merge', '3', '0', '--save', 'half'], { cwd }), 'warn')).toEqual([
      expect.stringContaining('2 of 4 shards; 1/4'),
    ]);
    expect(await cli(['merge', '2', 'half', '1', '--summary', 'merged.json'], { cwd })).toMatchObject({
      status: 0,
      stdout: whole.stdout,
    });
    expect({ ...readJson(cwd, 'merged.json'), warnings: [] }).toEqual({ ...readJson(cwd, 'whole.json'), warnings: [] });
  });

  // The first four bytes of SHA-256("abc") are ba7816bf.
  test("a name's shard never changes", () => expect(shardOf('abc', 1000)).toBe(0xba7816bf % 1000));

  test('more tallies than are opened at once are merged', { tags: 'slow' }, async () => {
    const cwd = folderWith({ empty: '' });
    await cli(['empty', '--save', 'base'], { cwd });
    await cli(['--save', 'a'], { cwd, input: '/a\n/b\n' });
    await cli(['--save', 'z'], { cwd, input: '/b\n' });
    const copies = Array.from({ length: 200 }, (_, index) => `copy${index}`);
    for (const copy of copies) copyFileSync(join(cwd, 'base'), join(cwd, copy));
    expect((await shell(`ulimit -n 120; urltally merge a ${copies.join(' ')} z`, { cwd })).stdout).toBe(
      '2\t/b\n1\t/a\n',
    );
  });

  // Saved from: url,status,bytes,time,cache / "/a?gclid=1",200,5,1797760000,hit / /a,404,7,1797760060,miss / /b,200,1,1797760000,hit
  test('a version 1 tally opens whole', async () => {
    const cwd = folderWith();
    const { stdout } = await cli(['merge', FIXTURE, '--output-format', 'csv', '--summary', 's'], { cwd });
    expect(stdout.split('\n').slice(1)).toEqual([
      '2,/a,12,0,1,0,1,0,0,1,1,2026-12-20T09:46:40.000Z,2026-12-20T09:47:40.000Z',
      '1,/b,1,0,1,0,0,0,0,1,0,2026-12-20T09:46:40.000Z,2026-12-20T09:46:40.000Z',
      '',
    ]);
    expect(readJson(cwd, 's')).toMatchObject({
      lines: 4,
      counted: 3,
      skipped: 1,
      distinct: 2,
      rules: [{ rule: 'strip gclid', requests: 1 }],
    });
  });

  test('a version 1 state folder is added to', async () => {
    const cwd = folderWith({ 'state/total-000007.tally': readFileSync(FIXTURE), log: '/b\n/b\n' });
    const { stdout } = await cli(['log', '--state', 'state', ...METRICS], { cwd });
    expect(stdout).toMatch(/^3\t\/b\t1\t.*\n2\t\/a\t12\t/);
  });

  test.each([
    [
      'a flipped bit',
      (bytes) => Buffer.from(bytes.map((byte, index) => (index === bytes.length - 40 ? byte ^ 1 : byte))),
      /damaged/,
    ],
    ['a missing end', (bytes) => bytes.subarray(0, -1), /damaged/],
    ['only its first line', (bytes) => bytes.subarray(0, 17), /damaged/],
    [
      'a newer format',
      (bytes) => Buffer.concat([Buffer.from('urltally-tally 9'), bytes.subarray(16)]),
      /newer.*Upgrade/,
    ],
    ['nothing in it', () => '', /not a saved tally/],
  ])('a tally with %s is refused', async (_, change, words) => {
    expectRefusal(await cli(['merge', 'bad'], { cwd: folderWith({ bad: change(readFileSync(FIXTURE)) }) }), 1, words);
  });

  test.each([
    [['--strip', 'x'], /different rules.*strip is \["x"\]/],
    [['--by', 'path'], /by is "path"/],
    [['--metrics', 'bytes'], /metrics/],
  ])('a tally counted with %j is refused beside one without', async (flags, words) => {
    const cwd = folderWith({ a: '/a\n', b: '/b\n' });
    await Promise.all([cli(['a', '--save', '1'], { cwd }), cli(['b', '--save', '2', ...flags], { cwd })]);
    expectRefusal(await cli(['merge', '1', '2'], { cwd }), 1, words);
  });

  test('the same rules spelled another way are the same', async () => {
    const cwd = folderWith({ a: '/a\n', b: '/b\n', c: 'preset: default\nsortQuery: false\nstrip: [Y, x]' });
    await Promise.all([
      cli(['a', '--save', '1', '--strip', 'x,y'], { cwd }),
      cli(['b', '--save', '2', '-c', 'c'], { cwd }),
    ]);
    expect((await cli(['merge', '1', '2'], { cwd })).status).toBe(0);
  });

  const LOG = linesOf(20, (index) => `/page/${index}`);
  test.each([
    ['the same tally', 'cp 1 2', true],
    ['the same file by another name', 'urltally "$PWD/./logs" --save 2', true],
    ['the file after it grew', 'echo /more >> logs/a; urltally logs/a --save 2', true],
    ['the file under another mount', 'cp -r logs mount; urltally mount --save 2', true],
    ['the same stream', 'urltally --save 1 < logs/a; cat logs/a | urltally --save 2', true],
    ['a new file of the same name', 'echo /rotated/to/another/start > logs/a; urltally logs/a --save 2', false],
  ])('%s: counted twice? %s', async (_, second, isTwice) => {
    const cwd = folderWith({ 'logs/a': LOG });
    await script(`urltally logs/a --save 1; ${second}`, { cwd });
    const run = await cli(['merge', '1', '2'], { cwd });
    if (isTwice) expectRefusal(run, 1, /counted twice/);
    else expect(run.status).toBe(0);
  });
});

describe('hops in totals', () => {
  const line = (path, flag) => `{"isMidgress":"${flag}","reqHost":"h.example","reqPath":"${path}"}\n`;
  // Release 0.1 saved the fixture from the stream line('a', 0) + line('a', 1).
  const V1 = readFileSync(join(ROOT, 'test/fixtures/version-1-hops.tally'));
  const files = {
    v1: V1,
    'state/total-000001.tally': V1,
    hops: line('b', 0) + line('b', 1),
    none: line('b', 0),
  };
  const isWarned = (run) =>
    messages(run, 'warn').some((message) => message.includes('earlier release, which counted the hops'));

  test.each([
    [['hops'], 1, true],
    [['hops', '--hops', 'all'], 2, false],
    [['none'], 1, false],
  ])('a total from before --hops goes on with %j', async (args, requests, warns) => {
    const cwd = folderWith(files);
    const expected = [`2\thttps://h.example/a\n${requests}\thttps://h.example/b\n`, warns];
    await cli([...args, '--save', 'newer'], { cwd });
    for (const command of [
      ['merge', 'v1', 'newer'],
      [...args, '--state', 'state'],
    ]) {
      const run = await cli(command, { cwd });
      expect([run.stdout, isWarned(run)]).toEqual(expected);
    }
  });

  test('a state remembers that it has a version 1 part', async () => {
    const cwd = folderWith(files);
    await cli(['none', '--state', 'state'], { cwd });
    expect(isWarned(await cli(['hops', '--state', 'state'], { cwd }))).toBe(true);
  });

  test('totals with and without hops are not added up', async () => {
    const cwd = folderWith(files);
    await cli(['hops', '--state', 'fresh', '--save', '1'], { cwd });
    await cli(['none', '--hops', 'all', '--save', '2'], { cwd });
    expectRefusal(await cli(['merge', 'v1', '1', '2'], { cwd }), 1, /hops is "all" instead of "client"/);
    expectRefusal(await cli(['none', '--hops', 'all', '--state', 'fresh'], { cwd }), 2, /hops is "all"/);
  });
});

describe.each([
  [['--scheme', 'http'], /scheme is "https?" instead of "https?"/],
  [['--unescape'], /unescape is (true|false) instead of/],
])('counts made with %j', (flags, words) => {
  const logs = () => folderWith({ a: '{"host":"h.example","path":"/a"}\n', b: '{"host":"h.example","path":"/a" }\n' });

  test('are not added to others, or compared with them', async () => {
    const cwd = logs();
    await cli(['a', '--state', 'state', '--save', '1'], { cwd });
    await cli(['b', '--save', '2', ...flags], { cwd });
    expectRefusal(await cli(['b', '--state', 'state', ...flags], { cwd }), 2, words);
    for (const args of [
      ['merge', '1', '2'],
      ['diff', '1', '2'],
      ['diff', '2', 'a'],
    ])
      expectRefusal(await cli(args, { cwd }), 1, words);
    expect((await cli(['b', '--state', 'state', '--scheme', 'https'], { cwd })).stdout).toBe(
      '2\thttps://h.example/a\n',
    );
  });

  test('go on from a total that does not say, which then does', async () => {
    const cwd = folderWith({
      a: '/a\n',
      b: '/b\n',
      'state/total-000001.tally': version1Tally(new Map([['/c', 1]]), []),
    });
    expect((await cli(['a', '--state', 'state', ...flags], { cwd })).stdout).toBe('1\t/a\n1\t/c\n');
    expectRefusal(await cli(['b', '--state', 'state'], { cwd }), 2, words);
  });
});

describe('--state', () => {
  const run = (cwd, ...flags) => cli(['logs', '--state', 'state', '--summary', 's', ...flags], { cwd });

  test('reads only what is new, and a rerun adds nothing', async () => {
    const cwd = folderWith({ 'logs/1': '/a\n', 'logs/empty': '' });
    expect((await run(cwd)).stdout).toBe('1\t/a\n');
    expect((await run(cwd)).stdout).toBe('1\t/a\n');
    expect(readJson(cwd, 's').state).toEqual({ newInputs: 0, knownInputs: 2, changedInputs: [] });
    writeFileSync(join(cwd, 'logs/2'), '/a?\n');
    writeFileSync(join(cwd, 'logs/empty'), '/b\n');
    utimesSync(join(cwd, 'logs/1'), 1, 1);
    expect((await run(cwd)).stdout).toBe('2\t/a\n1\t/b\n');
    expect([readJson(cwd, 's'), readdirSync(join(cwd, 'state'))]).toMatchObject([
      { lines: 3, warnings: [] },
      ['total-000002.tally'],
    ]);
  });

  test('knows a file that was renamed', async () => {
    const cwd = folderWith({ 'logs/1': '/a\n' });
    await run(cwd);
    renameSync(join(cwd, 'logs/1'), join(cwd, 'logs/1.old'));
    expect((await run(cwd)).stdout).toBe('1\t/a\n');
  });

  test('counts a new small file that happens to be like one that is gone', async () => {
    const cwd = folderWith({ 'logs/1': '/a\n' });
    await run(cwd);
    renameSync(join(cwd, 'logs/1'), join(cwd, 'archived'));
    writeFileSync(join(cwd, 'logs/2'), '/a\n');
    const again = await run(cwd);
    expect([again.stdout, messages(again, 'warn')]).toEqual(['2\t/a\n', [expect.stringContaining('same content')]]);
  });

  test('refuses other rules', async () => {
    const cwd = folderWith({ 'logs/1': '/a\n' });
    await run(cwd);
    expectRefusal(await run(cwd, '--preset', 'minimal'), 2, /different rules.*preset/);
  });

  test('leaves out a half-delivered file until it is whole', async () => {
    const whole = gzipSync('/b\n/c\n', { level: 0 });
    const cwd = folderWith({ 'logs/1': '/a\n', 'logs/2': whole.subarray(0, -10) });
    expect(await run(cwd, '--keep-going')).toMatchObject({ status: 3, stdout: '1\t/a\n' });
    writeFileSync(join(cwd, 'logs/2'), whole);
    expect(await run(cwd)).toMatchObject({ status: 0, stdout: '1\t/a\n1\t/b\n1\t/c\n' });
  });

  const part = (number) => linesOf(30_000, (index) => `/${index}`).concat(`/part/${number}\n`);
  const total = (parts) =>
    tsvOf(
      new Map([
        ...Array.from({ length: 30_000 }, (_, index) => [`/${index}`, parts]),
        ...Array.from({ length: parts }, (_, number) => [`/part/${number}`, 1]),
      ]),
    );

  test('killed before any of its writes, it is old or new, and a rerun gives the total', { tags: 'slow' }, async () => {
    const cwd = folderWith({ 'logs/0': part(0), 'none/.keep': '' });
    await run(cwd);
    const found = new Set();
    for (let parts = 2; ; parts++) {
      writeFileSync(join(cwd, `logs/${parts - 1}`), part(parts - 1));
      const { signal } = await killedAtWrite(parts - 1, ['logs', '--state', 'state'], { cwd });
      if (signal === null) break;
      cpSync(join(cwd, 'state'), join(cwd, `peek${parts}`), { recursive: true });
      const { stdout } = await cli(['none', '--state', `peek${parts}`], { cwd });
      found.add(stdout === total(parts - 1) ? 'old' : stdout === total(parts) ? 'new' : 'neither');
      expect([(await run(cwd)).stdout, readdirSync(join(cwd, 'state')).length]).toEqual([total(parts), 1]);
    }
    expect([...found]).toEqual(['old', 'new']);
  });

  test('runs at once lose nothing and count nothing twice', { tags: 'slow' }, async () => {
    const cwd = folderWith(Object.fromEntries([0, 1, 2, 3].map((number) => [`logs/${number}`, part(number)])));
    const runs = await Promise.all(
      [0, 1, 2, 3].map((number) => spawnCli([`logs/${number}`, 'logs/0', '--state', 'state'], { cwd })),
    );
    expect(runs.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
    expect((await cli(['logs/0', '--state', 'state'], { cwd })).stdout).toBe(total(4));
  });
});
