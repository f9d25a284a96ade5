import { expect, onTestFinished, test } from 'vitest';
import { METRIC_NAMES, METRICS } from '../../src/scan/metrics.js';
import { count } from '../support/count.js';
import { linesOf } from '../support/files.js';

test('a metric that is only an entry in the table reaches the rows, after all the others', async () => {
  const sizes = Array.from({ length: 20 }, (_, size) => size);
  METRICS.histogram = {
    roles: ['bytes'],
    columns: sizes.map((size) => ({ name: `size_${size}`, type: 'count', addsUp: 'sum' })),
    measure: ({ bytes }, _, values, at) => void values.fill(1, at + Number(bytes), at + Number(bytes) + 1),
  };
  METRIC_NAMES.push('histogram');
  onTestFinished(() => void delete METRICS[METRIC_NAMES.pop()]);

  const log = linesOf(100, (index) => `{"url":"/a","bytes":${index % 20},"time":${1797760000 + index}}`);
  expect((await count(log, { metrics: METRIC_NAMES })).rows).toMatchObject([
    {
      count: 100,
      bytes: 950,
      first_seen: '2026-12-20T09:46:40.000Z',
      last_seen: '2026-12-20T09:48:19.000Z',
      ...Object.fromEntries(sizes.map((size) => [`size_${size}`, 5])),
    },
  ]);
});
