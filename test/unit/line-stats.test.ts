import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { tally } from '../../src/index.js';
import { count } from '../support/count.js';
import { folderWith } from '../support/files.js';

const combined = (request) => `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "${request}" 200 10\n`;

test.each([
  [
    'skipped',
    combined('OPTIONS * HTTP/1.1').repeat(2),
    /bad: nothing was counted in its 2 records, read as combined.*no URL/,
  ],
  ['rejected', '# a comment\nhttp://h:x/\n', /bad: nothing was counted in its 1 record, .*port/],
  [
    'of another kind',
    '{"category":"FrontDoorHealthProbeLog","properties":{"requestUri":"https://h.example/"}}\n',
    /bad: .*read as azure.*another kind/,
  ],
])('an input whose records are all %s is named, with the cause', async (_, bad, words) => {
  const { summary } = await count({ paths: [folderWith({ a: '/a\n', bad, c: '/a\n' })] });
  expect(summary.warnings.filter((warning) => warning.includes('nothing was'))).toEqual([expect.stringMatching(words)]);
});

test('of many such inputs the first are named, and all are numbered', async () => {
  const files = Object.fromEntries(Array.from({ length: 9 }, (_, name) => [name, combined('-')]));
  const { summary } = await count({ paths: [folderWith(files)] });
  expect([summary.warnings.length, summary.warnings.at(-1)]).toEqual([6, 'nothing was counted in 9 inputs in all']);
});

test.each([
  ['only headers', '#Version: 1.0\n#Fields: cs-uri\n', {}],
  ['only filtered records', combined('GET /a HTTP/1.1'), { select: { status: ['404'] } }],
])('an input with %s gives no warning', async (_, log, options) =>
  expect((await count(log, options)).summary).toMatchObject({ counted: 0, warnings: [] }),
);

test('headers and blank lines do not dilute the share of rejects', () =>
  expect(tally(Readable.from([`${'# note\n\n'.repeat(9)}/a\nx y\nx y\n`]))).rejects.toMatchObject({
    code: 'TOO_MANY_REJECTS',
    message: expect.stringContaining('2 of 3 records'),
  }));

test("other vendors' probe files are passed over", async () => {
  const names = ['ELBAccessLogTestFile', 'aws-logs-write-test', 'ownership-challenge-1a2b.txt'];
  const folder = folderWith({ log: '/a\n', ...Object.fromEntries(names.map((name) => [name, 'Not a log.'])) });
  expect((await count({ paths: [folder] })).summary).toMatchObject({ inputs: 1, counted: 1, warnings: [] });
});
