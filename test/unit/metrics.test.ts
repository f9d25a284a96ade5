import { expect, onTestFinished, test } from 'vitest';
import { METRIC_NAMES, METRICS, ONE } from '../../src/aggregate/metrics.js';
import { count } from '../support/count.js';
import { linesOf } from '../support/files.js';

test('a metric that is only an entry in the table reaches the rows, after all the others', async () => {
  const codes = Array.from({ length: 20 }, (_, index) => 400 + index);
  METRICS.histogram = {
    fields: ['status'],
    columns: codes.map((code) => ({ name: `code_${code}`, type: 'count', addsUp: 'sum' })),
    amounts: ({ status }) => codes.map((code) => (Number(status) === code ? ONE : undefined)),
  };
  METRIC_NAMES.push('histogram');
  onTestFinished(() => void delete METRICS[METRIC_NAMES.pop()]);

  const log = linesOf(
    100,
    (index) => `{"url":"/a","bytes":${index % 20},"status":${400 + (index % 20)},"time":${1797760000 + index}}`,
  );
  expect((await count(log, { metrics: METRIC_NAMES })).rows).toMatchObject([
    {
      count: 100,
      bytes: 950,
      first_seen: '2026-12-20T09:46:40.000Z',
      last_seen: '2026-12-20T09:48:19.000Z',
      ...Object.fromEntries(codes.map((code) => [`code_${code}`, 5])),
    },
  ]);
});
