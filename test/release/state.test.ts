import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { folderWith, readJson } from '../support/files.js';
import { TimedLog } from '../support/timed-log.js';
import { FIXTURES, words, workFolder } from './support.js';

const read = (name) => readFileSync(join(FIXTURES, name), 'utf8');

// The release wrote the state from these two logs, in /srv/logs, with the flags below. Each is doubled to pass
// 4,096 bytes, from which size a file that has moved is known by its content.
const KNOWN = {
  'in/release-1.ndjson': read('logs/akamai-datastream2.ndjson').repeat(2),
  'in/release-2.ndjson': read('logs/cloudflare.ndjson').repeat(2),
};
const FLAGS = words(
  'in --state state -c every-key.yaml --method GET --metrics bytes,status,cache,time --summary summary',
);

function folderWithState(logs) {
  const cwd = workFolder(logs);
  cpSync(join(FIXTURES, '../version-1-state'), join(cwd, 'state'), { recursive: true });
  return cwd;
}

test('a released state opens whole, and its inputs are not counted again', async () => {
  const cwd = folderWithState(KNOWN);
  expect(await cli(FLAGS, { cwd })).toMatchObject({ status: 0, stdout: read('state-total.tsv') });
  expect(readJson(cwd, 'summary')).toMatchObject({
    ...readJson(FIXTURES, 'state-summary.json'),
    state: { newInputs: 0, knownInputs: 2, changedInputs: [] },
  });
});

test('a new input is added to it, once', async () => {
  const cwd = folderWithState({ ...KNOWN, 'in/new.log': read('logs/cloudfront.log') });
  for (const state of [
    { newInputs: 1, knownInputs: 2 },
    { newInputs: 0, knownInputs: 3 },
  ]) {
    expect(await cli(FLAGS, { cwd })).toMatchObject({ status: 0, stdout: read('state-total-with-new.tsv') });
    expect(readJson(cwd, 'summary')).toMatchObject({ inputs: 3, state: { ...state, changedInputs: [] } });
  }
});

// Saved from /srv/logs/access.log, which held the first 100 lines of a TimedLog, with --since 2026-03-01.
test('a version 2 tally opens whole, and knows its log again after that has grown', async () => {
  const log = new TimedLog();
  const saved = readFileSync(join(FIXTURES, '../version-2.tally'));
  const cwd = folderWith({ saved, 'state/total-000001.tally': saved, grown: log.lines(130) });
  expect((await cli(words('merge saved'), { cwd })).stdout).toBe(log.total(100));
  expect((await cli(words('grown --since 2026-03-01 --state state'), { cwd })).stdout).toBe(log.total());
  await cli(words('grown --since 2026-03-01 --save newer'), { cwd });
  expect((await cli(words('merge saved newer'), { cwd })).status).toBe(1);
});
