// Debian's logrotate turns a log over, day after day, between the runs of a running total.
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli, messages, start } from '../support/cli.js';
import { folderWith } from '../support/files.js';
import { TimedLog } from '../support/timed-log.js';

const DAYS = 9;

test.each([
  'create',
  'create, compress',
  'create, compress, delaycompress',
  'copytruncate',
  'copytruncate, compress, delaycompress',
  'create, compress, dateext, dateformat -DAY',
  'copy, compress',
])('%s', async (directives) => {
  const [cwd, log, random] = [folderWith({ 'logs/access.log': '' }), new TimedLog(), seeded(directives.length)];
  const live = join(cwd, 'logs/access.log');
  const write = () => appendFileSync(live, log.lines(2 + random.below(400)));
  for (let day = 10; day < 10 + DAYS; day++) {
    write();
    // Three old logs are kept, so a run may be missed on a day, but not on three in a row.
    if (day % 2 === 0 || random.below(2)) {
      const ended = await cli(['logs', '--state', 'state'], { cwd });
      const isExpected = (warning) => directives.startsWith('copy,') && warning.includes('look like copies');
      expect([ended.stdout, messages(ended, 'warn').every(isExpected)], ended.stderr).toEqual([log.total(), true]);
    }
    write();
    const lines = directives.replace('DAY', `%Y%m%d${day}`).replaceAll(', ', '\n');
    writeFileSync(join(cwd, 'conf'), `${live} {\nrotate 3\n${lines}\n}\n`, { mode: 0o644 });
    const rotated = await start('/usr/sbin/logrotate', ['--force', '--state', 'status', 'conf'], { cwd }).done;
    expect([rotated.status, rotated.stderr, statSync(live).size > 0]).toEqual([0, '', directives.startsWith('copy,')]);
  }
  expect((await cli(['logs', '--state', 'state'], { cwd })).stdout).toBe(log.total());
});
