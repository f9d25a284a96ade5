import { expect, test } from 'vitest';
import { bucketCell, cellSuffix } from '../../src/aggregate/cells.js';
import { SortedRowsCursor } from '../../src/aggregate/cursor.js';
import { columnsOf } from '../../src/aggregate/metrics.js';
import { figuresText } from '../../src/output/prometheus.js';
import { Series } from '../../src/output/series.js';
import { samplesIn } from '../support/prometheus.js';

/** From keys and their values, as docs/development/tally-format.md lays rows out. */
function rowsOf(rows, metrics = []) {
  const records = Object.keys(rows)
    .sort()
    .flatMap((key) => [Uint32Array.of(key.length), Float64Array.from([rows[key]].flat()), Buffer.from(key)])
    .map(({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength));
  return new SortedRowsCursor(Buffer.concat(records), columnsOf(metrics));
}

const BY_PATH = { by: ['path'], metrics: [] };
const BY_MONTH = { ...BY_PATH, periods: { per: 'month' } };
const samplesOf = (series) => samplesIn(Buffer.concat([...series.text()]).toString());
const countsOf = (series) =>
  Object.fromEntries(Object.entries(samplesOf(series)).map(([name, count]) => [name.split('"')[1], count]));
const reopened = (series, shape, limit) => new Series(shape, limit, JSON.parse(JSON.stringify(series)));

test('the most requested keys get the room, over all periods and after renaming, and keep it', () => {
  const series = new Series(BY_MONTH, 2);
  const rename = (key) => key.replace(/\d/, 'N');
  series.add(rowsOf({ '2026-01/a': 3, '2026-01/b': 2, '2026-02/b': 2, '2026-01/c1': 2, '2026-01/c2': 3 }), rename);
  expect(countsOf(series)).toEqual({ '/b': 4, '/cN': 5, '(other)': 3 });
  series.add(rowsOf({ '2026-02/a': 100, '2026-02/b': 1 }), rename);
  expect(countsOf(series)).toEqual({ '/b': 5, '/cN': 5, '(other)': 103 });
});

test('a very long key goes to the series whose labels are all (other), which takes no room', () => {
  const series = new Series({ by: ['path', 'agent'], metrics: [] }, 1);
  series.add(rowsOf({ [`/${'a'.repeat(5000)}\x0bcurl`]: 2 }), String);
  series.add(rowsOf({ '/b\x0bcaf~C3~A9': 1 }), String);
  expect(samplesOf(series)).toEqual({
    'requests_total{path="(other)",agent="(other)"}': 2,
    'requests_total{path="/b",agent="café"}': 1,
  });
});

test('among more keys than are held, a series still has all of its requests', () => {
  const rare = Object.fromEntries(Array.from({ length: 10_000 }, (_, id) => [`2026-01/${id}`, 2]));
  const total = { ...rare, '2026-01/!late': 1, '2026-01/z': 9, '2026-02/!late': 50, '2026-02/y': 8 };
  const series = new Series(BY_MONTH, 2);
  series.add(rowsOf(total), String);
  const counts = countsOf(series);
  expect(counts['/z']).toBe(9);
  expect([undefined, 51]).toContain(counts['/!late']);
  expect(Object.values(counts).reduce((sum, count) => sum + count)).toBe(20_068);
  series.raiseTo(rowsOf(total), String);
  expect(countsOf(series)).toEqual(counts);
});

test('after a restart it catches up with the total, and never falls below what was saved', () => {
  const series = new Series(BY_PATH, 2);
  series.add(rowsOf({ '/a': 5, '/b': 4, '/c': 1 }), String);
  const [behind, ahead] = [reopened(series, BY_PATH, 2), reopened(series, BY_PATH, 1)];
  behind.raiseTo(rowsOf({ '/a': 6, '/b': 4, '/c': 20, '/d': 1 }), String);
  expect(countsOf(behind)).toEqual({ '/a': 6, '/b': 4, '(other)': 21 });
  ahead.raiseTo(rowsOf({ '/a': 1 }), String);
  expect(countsOf(ahead)).toEqual({ '/a': 5, '/b': 4, '(other)': 1 });
});

test('catching up counts no request twice after the limit was raised', () => {
  const series = new Series(BY_PATH, 1);
  series.add(rowsOf({ '/a': 5, '/b': 4, '/c': 1 }), String);
  const wider = reopened(series, BY_PATH, 3);
  wider.add(rowsOf({ '/b': 2 }), String);
  wider.raiseTo(rowsOf({ '/a': 5, '/b': 6, '/c': 4 }), String);
  expect(countsOf(wider)).toEqual({ '/a': 5, '/b': 2, '(other)': 8 });
});

test('catching up counts no request twice after a route was learned', () => {
  const shape = { ...BY_PATH, metrics: ['bytes'] };
  const series = new Series(shape, 5);
  series.add(rowsOf({ '/1': [5, 50] }, shape.metrics), String);
  const rename = () => '/{id}';
  series.add(rowsOf({ '/2': [2, 20] }, shape.metrics), rename);
  series.raiseTo(rowsOf({ '/1': [5, 50], '/2': [2, 20], '/3': [1, 7] }, shape.metrics), rename);
  expect(samplesOf(series)).toEqual({
    'requests_total{path="/1"}': 5,
    'requests_total{path="/{id}"}': 2,
    'requests_total{path="(other)"}': 1,
    'response_bytes_total{path="/1"}': 50,
    'response_bytes_total{path="/{id}"}': 20,
    'response_bytes_total{path="(other)"}': 7,
  });
});

test('histograms add up and are saved, and clients are left out', () => {
  const shape = { by: ['path'], metrics: ['latency', 'clients'] };
  const part = (client, ms) => ({ [`/a${cellSuffix([client, bucketCell(ms * 1e6)])}`]: [1, ms * 1e6, ms * 1e6] });
  const series = new Series(shape, 5);
  series.add(rowsOf({ ...part('x', 5), ...part('y', 20), '/untimed': [1, -Infinity, 0] }, shape.metrics), String);
  const again = reopened(series, shape, 5);
  expect(samplesOf(again)).toEqual(samplesOf(series));
  again.add(rowsOf(part('x', 100), shape.metrics), String);
  expect(samplesOf(again)).toMatchObject({
    'request_duration_seconds_bucket{path="/a",le="0.005"}': 1,
    'request_duration_seconds_bucket{path="/a",le="0.05"}': 2,
    'request_duration_seconds_count{path="/a"}': 3,
    'request_duration_seconds_sum{path="/a"}': 0.125,
    'request_duration_max_seconds{path="/a"}': 0.1,
    'request_duration_seconds_count{path="/untimed"}': 0,
  });
  expect(Object.keys(samplesOf(again)).filter((name) => /clients|max.*untimed/.test(name))).toEqual([]);
});

test('plain figures', () => {
  const figures = [
    { name: 'queue_bytes', type: 'gauge', help: 'Waiting.', value: 3 },
    { name: 'lines_total', type: 'counter', help: 'Lines.', label: 'outcome', value: { counted: 2, 'a"b': 0 } },
  ];
  expect(figuresText(figures)).toBe(`# HELP urltally_queue_bytes Waiting.
# TYPE urltally_queue_bytes gauge
urltally_queue_bytes 3
# HELP urltally_lines_total Lines.
# TYPE urltally_lines_total counter
urltally_lines_total{outcome="counted"} 2
urltally_lines_total{outcome="a\\"b"} 0
`);
});
