// The release wrote saved/state in /srv/logs, in two runs. The first saw 40 lines of in/access.log, the second the
// files below.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readJson } from '../../support/files.js';
import { outputOf, read, replay, transcript, workFolder } from './support.js';

// The built-in lists have gained tokens since, which a total has always warned of.
const LISTS_CHANGED =
  "another release's built-in lists made part of these counts, so a URL may be in two rows, or be filtered in one part only";
const withWarning = ([command, output]) => [command, output.replace(/("warnings": ?)\[\]/, `$1["${LISTS_CHANGED}"]`)];
const RECORDED = Object.fromEntries(transcript('state.txt').map(([name, cases]) => [name, cases.map(withWarning)]));
const WHOLE = read('shop/before.log');
const KNOWN = {
  'in/access.log': WHOLE.split(/(?<=\n)/, 80).join(''),
  'in/traefik.ndjson.gz': gzipSync(read('logs/traefik.ndjson')),
};

test('a format 2 state opens whole, and its inputs are not counted again', () =>
  replay(RECORDED.unchanged, { cwd: workFolder(KNOWN) }));

test('it knows its inputs under other names, compressed or not', () =>
  replay(RECORDED.unchanged, {
    cwd: workFolder({ 'in/access.log.1.gz': gzipSync(KNOWN['in/access.log']), 'in/b': read('logs/traefik.ndjson') }),
  }));

test('a grown log and a new one are added to it, once', async () => {
  const cwd = workFolder({ ...KNOWN, 'in/access.log': WHOLE, 'in/new.log': read('shop/after.log') });
  await replay(RECORDED['grown and new'], { cwd });
  const [[command, total]] = RECORDED['grown and new'];
  expect(await outputOf(command, cwd)).toBe(total);
  expect(readJson(cwd, 'summary').state).toMatchObject({ newInputs: 0, knownInputs: 3, changedInputs: [] });
});

test('its total merges with a fresh tally', () => replay(RECORDED.merged));
