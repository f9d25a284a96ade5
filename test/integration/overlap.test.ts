// Which saved tallies may be added up.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli, messages, script } from '../support/cli.js';
import { countsOf, folderWith } from '../support/files.js';
import { TimedLog } from '../support/timed-log.js';
import { fileInput, version1Tally } from '../support/v1-tally.js';

const outcome = async (cwd, ...tallies) => {
  const ended = await cli(['merge', ...tallies], { cwd });
  return ended.status === 0 ? ended.stdout : `${ended.status} ${messages(ended, 'error')}`;
};

describe.each([1, 2])('a version %i tally of a log, beside a new one', (version) => {
  test.each([
    ['of the same log', 'true', true],
    ['of its grown self', 'cat more >> logs/1', true],
    ['of its grown, renamed self', 'cat more >> logs/1; mv logs/1 logs/2', true],
    ['of a copy', 'cp logs/1 logs/2; rm logs/1', true],
    ['of a new log under its name', 'cp more logs/1', false],
    ['of a log that merely starts like it', 'head -n 20 logs/1 | cat - more > logs/2; rm logs/1', false],
  ])('%s: refused? %s', async (_, change, isRefused) => {
    const log = new TimedLog();
    const cwd = folderWith({ 'logs/1': log.lines(100) });
    if (version === 1)
      writeFileSync(join(cwd, 'old'), version1Tally(countsOf(log.paths), [fileInput(join(cwd, 'logs/1'))]));
    else await cli(['logs', '--save', 'old'], { cwd });
    writeFileSync(join(cwd, 'more'), log.lines(100));
    // The older tally is known through a merge too.
    await script(`${change}; urltally logs --save new; urltally merge old --save again`, { cwd });
    for (const pair of [
      ['old', 'new'],
      ['new', 'again'],
    ])
      expect(await outcome(cwd, ...pair)).toMatch(isRefused ? /^1 .*is already in.*counted twice/ : /^\d+\t/);
  });
});

test('a log and its compressed self are refused, with the lines at stake', async () => {
  const cwd = folderWith({ log: new TimedLog().lines(100) });
  await script('urltally log --save 1; gzip log; urltally log.gz --save 2', { cwd });
  expect(await outcome(cwd, '1', '2')).toMatch(
    /^1 2: its input ".*log.gz" is already in 1, .*up to 100 lines would be counted twice/,
  );
});

test.each([
  ['sed -i 60s/page/edit/ log', 100],
  ['sed -i 90s/page/edit/ log', 100],
  ['sed -i 60d log', 99],
])('a log and its self after `%s` are merged with a warning', async (edit, lines) => {
  const cwd = folderWith({ log: new TimedLog().lines(100) });
  await script(`urltally log --save 1; ${edit}; urltally log --save 2`, { cwd });
  for (const pair of ['12', '21']) {
    const ended = await cli(['merge', ...pair], { cwd });
    expect([ended.status, messages(ended, 'warn')]).toEqual([
      0,
      [expect.stringMatching(`after an edit.*up to ${lines} lines may be in the counts twice`)],
    ]);
  }
});

describe('windows of time', () => {
  const minute = (number) => `2026-03-01T00:0${number}:00Z`;
  const save = (cwd, input, from, to) =>
    cli([input, '--since', minute(from), '--until', minute(to), '--save', `${input}${from}${to}`], { cwd });

  test('seven make a whole, even from the same file, and none comes twice', { tags: 'slow' }, async () => {
    const log = new TimedLog();
    const cwd = folderWith({ a: log.lines(300), b: log.lines(119) });
    const days = [0, 1, 2, 3, 4, 5, 6];
    for (const day of days) await Promise.all(['a', 'b'].map((input) => save(cwd, input, day, day + 1)));
    await cli(['merge', ...days.map((day) => `a${day}${day + 1}`), '--save', 'week'], { cwd });
    expect(await outcome(cwd, 'b56', 'week', 'b67')).toBe(log.total());
    expect(await outcome(cwd, 'week', 'a23')).toMatch(/^1 a23: .*counted twice/);
  });

  test('those that overlap are refused, with times that can be read', async () => {
    const cwd = folderWith({ a: new TimedLog().lines(300) });
    await Promise.all([save(cwd, 'a', 0, 2), save(cwd, 'a', 1, 3), cli(['a', '--save', 'all'], { cwd })]);
    expect(await outcome(cwd, 'a02', 'a13')).toContain(`(from ${minute(1)} until ${minute(3)}) overlaps`);
    expect(await outcome(cwd, 'a02', 'all')).toContain('(all time) overlaps');
  });

  test('a version 1 tally has its window too', async () => {
    const log = new TimedLog();
    const cwd = folderWith({ a: log.lines(119) });
    const window = { since: Date.parse(minute(0)), until: Date.parse(minute(1)) };
    writeFileSync(
      join(cwd, 'old'),
      version1Tally(countsOf(log.paths.slice(0, 59)), [fileInput(join(cwd, 'a'))], window),
    );
    await Promise.all([save(cwd, 'a', 0, 1), save(cwd, 'a', 1, 2)]);
    expect(await outcome(cwd, 'old', 'a12')).toBe(log.total());
    expect(await outcome(cwd, 'old', 'a01')).toMatch(/counted twice/);
  });

  test('a running total keeps to its own', async () => {
    const cwd = folderWith({ a: new TimedLog().lines(9) });
    await cli(['a', '--state', 'state', '--since', minute(0)], { cwd });
    const ended = await cli(['a', '--state', 'state', '--since', minute(1)], { cwd });
    expect([ended.status, messages(ended, 'error')]).toEqual([
      2,
      [expect.stringContaining(`instead of from ${minute(0)}`)],
    ]);
  });
});
