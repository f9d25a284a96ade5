// A log is rotated at each step of a run in turn.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { countsOf, folderWith, tsvOf } from '../support/files.js';
import { changingAtStep } from '../support/interleave.js';
import { TimedLog } from '../support/timed-log.js';

const ROTATIONS = {
  renamed: (live, old) => fs.renameSync(live, old),
  'copied and emptied': (live, old) => fs.copyFileSync(live, old),
  compressed(live, old) {
    fs.writeFileSync(old, gzipSync(fs.readFileSync(live)));
    fs.rmSync(live);
  },
};

/** Plays the run once for each of its steps. The new log is longer than the old, and its lines end elsewhere. */
async function atEachStep(rotate, flags, check) {
  for (let step = 1; ; step++) {
    const log = new TimedLog();
    const cwd = folderWith({ 'logs/access.log.1': log.lines(2), 'logs/access.log': log.lines(4) });
    const [live, old, older] = ['', '.1', '.2'].map((ending) => join(cwd, `logs/access.log${ending}`));
    const change = () => {
      fs.renameSync(old, older);
      rotate(live, old);
      fs.writeFileSync(live, log.lines(9));
    };
    const ended = await changingAtStep(step, 'logs', change, ['logs', ...flags], { cwd });
    if (!ended.wasChanged) return expect(step).toBeGreaterThan(5);
    await check(ended, log, cwd, `step ${step}: ${ended.stderr}`);
  }
}

describe.each(Object.entries(ROTATIONS))('a log that is %s', (_how, rotate) => {
  test('during a run is whole in the running total after the next', { tags: 'slow' }, () =>
    atEachStep(rotate, ['--state', 'state'], async (ended, log, cwd, story) => {
      expect(ended.status, story).toBe(0);
      expect((await cli(['logs', '--state', 'state'], { cwd })).stdout, story).toBe(log.total());
    }),
  );
});

// A plain count reads a file to its end, so it cannot tell one that was emptied from one that is short.
test.each(['renamed', 'compressed'])('a plain count is of the names before or after their log is %s, or fails', (how) =>
  atEachStep(ROTATIONS[how], [], (ended, log, _cwd, story) => {
    if (ended.status === 0) expect([log.total(6), tsvOf(countsOf(log.paths.slice(2)))], story).toContain(ended.stdout);
    else expect(messages(ended, 'error'), story).toEqual([expect.stringMatching(/^logs\/access.*Run again/)]);
  }),
);
