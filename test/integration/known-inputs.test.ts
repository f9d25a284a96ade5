// How a running total knows the lines that it holds already.
// @module-tag slow
import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli, messages, script } from '../support/cli.js';
import { countsOf, folderWith, linesOf, readJson, tsvOf } from '../support/files.js';
import { manualClock } from '../support/in-process.js';
import { TimedLog } from '../support/timed-log.js';
import { fileInput, version1Tally } from '../support/v1-tally.js';

const run = (cwd, ...flags) => cli(['logs', '--state', 'state', '--summary', 's', ...flags], { cwd });
const warningsIn = (ended) => messages(ended, 'warn').filter((warning) => !warning.includes('built-in'));
const requestsIn = ({ stdout }) => (stdout.match(/^\d+/gm) ?? []).reduce((total, count) => total + Number(count), 0);

/** The files a, b and c hold 100 lines each. `count` in the steps is a run. Gives the last run's requests and warnings. */
async function after(steps, lines, ...flags) {
  const cwd = folderWith({ a: lines(100), b: lines(100), c: lines(100), 'logs/.keep': '' });
  const played = await script(`set -e; count() { urltally logs --state state -q ${flags.join(' ')}; }; ${steps}`, {
    cwd,
  });
  expect(played.status, played.stderr).toBe(0);
  const [last, again] = [await run(cwd, ...flags), await run(cwd, ...flags)];
  expect(again.stdout).toBe(last.stdout);
  return [requestsIn(last), ...warningsIn(last)];
}
const timed = () => TimedLog.prototype.lines.bind(new TimedLog());
function untimed(padding = 0) {
  let next = 0;
  return (count) => linesOf(count, () => `/${'x'.repeat(padding)}${next++}`);
}

describe.each([
  ['with times', timed],
  ['without times', untimed],
])('a log %s', (_, style) => {
  test.each([
    ['is new each day under one name', 'cp a logs/1; count; cp b logs/1; count; cp c logs/1', 300],
    ['grows', 'cp a logs/1; count; cat b >> logs/1; count; cat c >> logs/1', 300],
    ['grows and is renamed', 'cp a logs/1; count; cat b >> logs/1; mv logs/1 logs/2; cp c logs/1', 300],
    ['is a gzip file that gains a member', 'gzip < a > logs/1.gz; count; gzip < b >> logs/1.gz', 200],
    ['is caught in mid-line', 'cp a logs/1; head -c 3 b >> logs/1; count; cat a b > logs/1', 200],
    ['is touched', 'cp a logs/1; count; touch -d yesterday logs/1', 100],
    ['starts like a counted one', 'cat a b > logs/1; count; cat a c > logs/2', 400],
    [
      'is shorter than a counted one, and differs only in its last line',
      'cat a b > logs/1; count; { cat a; head -n 50 b; tail -n 1 c; } > logs/2',
      351,
    ],
  ])('%s', async (_, steps, requests) => expect(await after(steps, style())).toEqual([requests]));
});

test.each([
  ['compressed', 'cp a logs/1; count; gzip logs/1; cp b logs/2', 200],
  ['copied and truncated', 'cp a logs/0; count; cat b >> logs/0; cp logs/0 logs/1; cat c > logs/0', 300],
  ['in a copy of its folder', 'cp a b logs; count; mv logs old; cp -r old logs', 200],
  ['converted to UTF-16', 'cp a logs/1; count; rm logs/1; cat a b | iconv -t utf-16 > logs/2', 200],
])('lines with times count once if their log is %s', async (_, steps, requests) =>
  expect(await after(steps, timed())).toEqual([requests]),
);

const COPIES = expect.stringMatching(/^logs\/.* it and logs\/.* look like copies/);

test.each([
  ['before it is counted', 'cp a logs/1; cat a b > logs/2; gzip < logs/2 > logs/3.gz', [200, COPIES, COPIES]],
  ['when it was shorter', 'cat a b c > logs/1; count; cat a b > logs/2', [300, COPIES]],
])('a log that is copied %s counts once, and that is told', async (_, steps, expected) =>
  expect(await after(steps, timed())).toEqual(expected),
);

describe('servers that logged the same three health checks', () => {
  const start = 'head -n 3 a > logs/1; head -n 3 a > logs/2; count';
  const [one, two] = ['head -n 5 b >> logs/1', 'head -n 7 c >> logs/2'];

  test.each([
    ['at once', `${one}; ${two}`, 18],
    ['the first before the second', `${one}; count; count; ${two}`, 18],
    ['the second before the first', `${two}; count; count; ${one}`, 18],
    ['after more of the same', `tail -n 2 a | tee -a logs/1 >> logs/2; count; ${one}; count; ${two}`, 22],
    ['after the first has gone', `${one}; count; rm logs/1; count; ${two}`, 18],
    ['as the longer is compressed', `head -n 4 b >> logs/1; count; gzip logs/1; head -n 2 c >> logs/2`, 12],
    ['and are rotated', `${one}; ${two}; gzip logs/1; mv logs/2 logs/3`, 18],
    ['and so does a third', `cp logs/1 logs/3; count; ${one}; count; ${two}; tail -n 1 a >> logs/3`, 22],
  ])('count in full when they part ways %s', async (_, steps, requests) =>
    expect(await after(`${start}; ${steps}`, timed())).toEqual([requests]),
  );

  test.each([
    ['neither has grown', 'count', 3],
    ['only the first has grown', `${one}; count`, 8],
    ['only the second has grown', `${two}; count`, 10],
  ])('are said to look like copies in every run while %s', async (_, steps, requests) =>
    expect(await after(`${start}; ${steps}`, timed())).toEqual([requests, COPIES]),
  );
});

test.each([
  [
    'an earlier copy of a log that is gone',
    timed(),
    'cat a b c > logs/1; count; rm logs/1; cat a b > logs/2',
    300,
    /up to 72 lines may be missing/,
  ],
  [
    'a log that was edited',
    timed(),
    'cp a logs/1; count; sed -i 90s/page/edit/ logs/1',
    200,
    /has changed.*up to 100 lines.*twice/,
  ],
  ...[3, 4, 9, 30, 51, 57, 64, 65].map((line) => [
    `a log that was edited in line ${line}`,
    timed(),
    `cp a logs/1; count; sed -i ${line}s/page/edit/ logs/1`,
    200,
    /has changed.*up to 100 lines.*twice/,
  ]),
  [
    'a log that lost a line',
    timed(),
    'cp a logs/1; count; sed -i 60d logs/1',
    199,
    /has changed.*up to 99 lines.*twice/,
  ],
  ...[
    ['replaced', 'sed -i 70,90d logs/1'],
    ['rewritten in place', 'sed 70,90d a > logs/1'],
    ['cut short', 'head -n 79 a > logs/1'],
  ].map(([how, shrink]) => [
    `a log that is ${how} with fewer lines, and then grows twice`,
    timed(),
    `cp a logs/1; count; ${shrink}; count; head -n 5 b >> logs/1; count; head -n 7 c >> logs/1`,
    112,
    /has changed.*up to 7 lines.*twice/,
  ]),
  [
    'a log that grew and then lost lines',
    timed(),
    'head -n 70 a > logs/1; count; cp a logs/1; count; sed -i 80,90d logs/1',
    100,
    /up to 19 lines may be missing/,
  ],
  [
    'an earlier copy of a log that is gone, while the copy is being made',
    timed(),
    'cp a logs/1; count; rm logs/1; head -n 70 a > logs/2; count; head -n 90 a > logs/2',
    100,
    /up to 20 lines may be missing/,
  ],
  [
    'a log that grew and was then edited',
    timed(),
    'cp a logs/1; count; cat b >> logs/1; count; sed -i 110s/page/edit/ logs/1',
    300,
    /has changed.*up to 100 lines.*twice/,
  ],
  [
    'a copy of a long list that grew and was compressed',
    untimed(50),
    'cp a logs/1; count; cat b >> logs/1; gzip logs/1; count; cat a b > logs/2',
    400,
    /no times.*up to 200 lines.*twice/,
  ],
  [
    'one request that comes twice',
    timed(),
    'head -n 1 a > logs/1; count; head -n 1 a > logs/2; rm logs/1',
    1,
    /only one request.*up to 1 line may be missing/,
  ],
  [
    'a long list in a copy of its folder',
    untimed(50),
    'cp a logs; count; mv logs/a .; mkdir logs/copy; cp a logs/copy',
    100,
    /no times.*up to 100 lines may be missing/,
  ],
  [
    'a long list beside its original',
    untimed(50),
    'cp a logs; count; cp a logs/2',
    200,
    /no times.*up to 100 lines.*twice/,
  ],
  [
    'a short list that is copied and truncated',
    untimed(),
    'cp a logs/0; count; cat a b > logs/1; : > logs/0',
    300,
    /no times.*up to 100 lines.*twice/,
  ],
  [
    'a cut line that was compressed',
    timed(),
    '{ cat a; head -c 9 b; } | gzip > logs/1.gz; count; cat a b | gzip > logs/1.gz',
    199,
    /has grown.*up to 1 line may be missing/,
  ],
])('%s is an ambiguous match that is told with the lines at stake', async (_, lines, steps, requests, words) =>
  expect(await after(steps, lines)).toEqual([requests, expect.stringMatching(words)]),
);

test.each([
  [
    'syslog, with a repeat across the two runs',
    (line) => `Mar  1 00:00:01 web nginx: ${line}`,
    'Mar  1 00:00:09 web last message repeated 3 times\n',
    [],
  ],
  [
    'free text',
    (line) => `see ${line.replace(/.*GET (\S+).*/, 'https://h.example$1 and https://h.example/b')}`,
    '',
    ['--format', 'text'],
  ],
])('a log that grows gives the total of one run: %s', async (_, wrap, between, flags) => {
  const log = new TimedLog();
  const [first, more] = [0, 1].map(() => log.lines(30).replace(/.*\n/g, wrap) + between);
  const cwd = folderWith({ 'logs/1': first });
  await run(cwd, ...flags);
  writeFileSync(join(cwd, 'logs/1'), first + between + more);
  expect((await run(cwd, ...flags)).stdout).toBe((await cli(['logs', ...flags], { cwd })).stdout);
});

test('a new log under one name is not ambiguous where only its lines without times are the same', async () => {
  const banner = 'for n in 1 2 3 4 5 6 7 8; do echo "#step $n"; done; for n in 1 2 3 4; do echo "starting $n"; done';
  const steps = `{ ${banner}; } > start; cat start a > logs/1; count; cat start b > logs/1`;
  const [requests, ...warnings] = await after(steps, timed(), '--format', 'combined', '--max-rejects', '20');
  expect([requests, warnings.filter((warning) => warning.includes('twice'))]).toEqual([200, []]);
});

test('only the new lines of a large log are accounted for, rejected and held to --max-rejects', {
  tags: 'slow',
}, async () => {
  const log = new TimedLog();
  const first = `${log.lines(40_000)}bad\nbad\n`;
  const cwd = folderWith({ 'logs/1': first });
  await run(cwd, '--max-rejects', '2');
  writeFileSync(join(cwd, 'logs/1'), `${first}${log.lines(40_000)}worse\n`);
  expect((await run(cwd, '--max-rejects', '0')).status).toBe(1);
  expect((await run(cwd, '--max-rejects', '2', '--rejects', 'r')).stdout).toBe(log.total());
  expect(readJson(cwd, 'r')).toMatchObject({ line: 80_003, text: 'worse' });
  expect(readJson(cwd, 's')).toMatchObject({
    lines: 80_003,
    rejected: 3,
    inputs: 1,
    formats: { combined: 1 },
    state: { newInputs: 0, grownInputs: 1, knownInputs: 0 },
  });
});

test.each([
  ['a list', '/a\n/b', 1, true],
  ['a line that closes its quotes', new TimedLog().lines(2).trimEnd(), 2, false],
  ['JSON', '{"url":"/a"}\n{"url":"/b"}', 2, false],
  ['cut JSON', '{"url":"/a"}\n{"url":"/b","x":{}', 1, true],
  ['UTF-16', Buffer.from('\ufeff/a\n/b', 'utf16le'), 1, true],
  ['whole UTF-16', Buffer.from('\ufeff/a\n/b\n', 'utf16le'), 2, false],
])('a last line without its end waits, unless it is surely whole: %s', async (_, content, requests, waits) => {
  const ended = await run(folderWith({ 'logs/1': content }));
  expect([requestsIn(ended), warningsIn(ended)]).toEqual([
    requests,
    waits ? [expect.stringMatching(/1 line is left for a later run/)] : [],
  ]);
});

describe.each(['\n', '\r\n'])('a young JSON log whose lines end in %j', (lineEnd) => {
  const text = new TimedLog('json', lineEnd).lines(5);
  const ends = [...text.matchAll(/(?<=[}\r\n])/g)].map(({ index }) => index);

  test.each(ends.slice(0, 7))('counts once if it is first met after %i bytes', async (bytes) => {
    const requests = async (...steps) => {
      const cwd = folderWith({ 'logs/.keep': '' });
      let ended;
      for (const files of steps) {
        for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, 'logs', name), content);
        ended = await run(cwd);
      }
      return requestsIn(ended);
    };
    const young = text.slice(0, bytes);
    expect({
      grown: await requests({ 1: young }, { 1: text }),
      copiedBefore: await requests({ 1: young, 2: text }),
      copiedAfter: await requests({ 1: text }, { 2: young }),
    }).toEqual({ grown: 5, copiedBefore: 5, copiedAfter: 5 });
  });
});

test('a last line without its end is counted when the file has been at rest for an hour', async () => {
  const cwd = folderWith({ 'logs/1': '/a\n/b' });
  await run(cwd);
  const later = await cli(['logs', '--state', 'state'], { cwd, clock: manualClock(Date.now() + 3_700_000) });
  expect([later.stdout, warningsIn(later)]).toEqual(['1\t/a\n1\t/b\n', []]);
});

test('a file that is unchanged, or only renamed, is not read', async () => {
  const cwd = folderWith({ 'logs/1': '/a\n', 'logs/2': '/a\n' });
  const disguise = (content) => {
    for (const name of ['logs/1', 'logs/2']) {
      writeFileSync(join(cwd, name), content);
      utimesSync(join(cwd, name), 1000, 1000);
    }
  };
  disguise('/a\n');
  await run(cwd);
  disguise('/b\n');
  await script('mv logs/2 logs/3', { cwd });
  expect((await run(cwd)).stdout).toBe('2\t/a\n');
});

test('more inputs than are held in memory are known again, in under 100 bytes each', { tags: 'slow' }, async () => {
  const log = new TimedLog();
  const files = Array.from({ length: 5500 }, (_, file) => [
    `logs/a-long-name-as-a-vendor-would-give-it-${file}.log`,
    log.lines(8),
  ]);
  const cwd = folderWith(Object.fromEntries(files));
  await run(cwd, '--memory', '160M');
  expect(statSync(join(cwd, 'state/total-000001.tally')).size / files.length).toBeLessThan(100);
  await script('mv logs old; mkdir logs; cp -r old logs/copy', { cwd });
  writeFileSync(join(cwd, 'logs/grown'), files[77][1] + log.lines(3));
  const again = await run(cwd, '--memory', '160M');
  expect([again.stdout, warningsIn(again), readJson(cwd, 's').state]).toEqual([
    log.total(),
    [],
    { newInputs: 0, knownInputs: 5500, grownInputs: 1, changedInputs: [] },
  ]);
});

describe.each([3, 2000])('a version 1 state that counted %i lines', (lines) => {
  const play = async (before, since) => {
    const log = new TimedLog();
    const cwd = folderWith({ first: log.lines(lines), 'logs/.keep': '', 'state/.keep': '' });
    const counts = countsOf(log.paths);
    writeFileSync(join(cwd, 'more'), log.lines(10));
    await script(before, { cwd });
    writeFileSync(join(cwd, 'state/total-000001.tally'), version1Tally(counts, [fileInput(join(cwd, 'logs/1'))]));
    await script(since, { cwd });
    return { log, ended: await run(cwd) };
  };

  test.each([
    ['stays', 'cp first logs/1', 'cp more logs/2'],
    ['grows', 'cp first logs/1', 'cat more >> logs/1'],
    ['grows and is compressed', 'cp first logs/1', 'cat more >> logs/1; gzip logs/1'],
    ['is rotated', 'cp first logs/1', 'mv logs/1 logs/2; cp more logs/1'],
    ['was compressed and is renamed', 'gzip < first > logs/1', 'mv logs/1 logs/2; gzip < more > logs/1'],
  ])('goes on if its log %s', async (_, before, since) => {
    const { log, ended } = await play(before, since);
    expect([ended.stdout, warningsIn(ended)]).toEqual([log.total(), []]);
  });

  test('tells that it cannot resume a gzip file', async () => {
    const { ended } = await play('gzip < first > logs/1', 'gzip < more >> logs/1');
    expect(warningsIn(ended)).toEqual([expect.stringMatching(/earlier release.*lines may be in the total twice/)]);
  });
});

test('a state that was saved and merged still knows its inputs', async () => {
  const cwd = folderWith({ 'logs/1': '/a\n', other: '/b\n', 'next/.keep': '' });
  await run(cwd, '--save', '1');
  await script('urltally other --save 2; urltally merge 1 2 --save next/total-000001.tally; echo /c >> logs/1', {
    cwd,
  });
  expect((await cli(['logs', 'other', '--state', 'next'], { cwd })).stdout).toBe(tsvOf({ '/a': 1, '/b': 1, '/c': 1 }));
  expect(readFileSync(join(cwd, 'next/total-000002.tally'), 'latin1')).toMatch(/^urltally-tally 2\n/);
});
