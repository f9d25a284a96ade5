import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { SortedRowsCursor } from '../../src/aggregate/cursor.js';
import { mergeSorted } from '../../src/aggregate/merge.js';
import { rank, rankPlanOf } from '../../src/aggregate/rank.js';
import { joinRanges, keyRangesOf, rankRange, roomToRank } from '../../src/aggregate/ranked-range.js';
import { Table } from '../../src/aggregate/table.js';
import { Scratch } from '../../src/util/scratch.js';
import { seeded } from '../support/arbitraries.js';

const COLUMNS = new ValueColumns([{ name: 'bytes', type: 'bytes', addsUp: 'sum' }]);

function recordOf({ key, count, bytes }) {
  const record = Buffer.alloc(COLUMNS.headBytes + key.length);
  record.writeUInt32LE(key.length);
  record.writeDoubleLE(count, 4);
  record.writeDoubleLE(bytes, 12);
  record.write(key, COLUMNS.headBytes);
  return record;
}

const byKey = (a, b) => (a.key < b.key ? -1 : 1);

function expectedOf(rows, { sort, column = 'count', top, minCount }, sectionLength) {
  const sectionOf = ({ key }) => key.slice(0, sectionLength);
  return [...new Set(rows.map(sectionOf))].flatMap((section) => {
    const own = rows.filter((row) => sectionOf(row) === section && row.count >= minCount);
    const best = own.sort((a, b) => b[column] - a[column] || byKey(a, b)).slice(0, top);
    return sort === 'url' ? best.sort(byKey) : best;
  });
}

const size = fc.oneof(fc.nat(3), fc.nat(5000), fc.maxSafeNat());
const rankings = fc.record({
  sort: fc.constantFrom('count', 'url'),
  column: fc.constantFrom(undefined, 'bytes'),
  top: fc.constantFrom(0, 1, 7, 40, Number.POSITIVE_INFINITY),
  minCount: fc.constantFrom(0, 3, 4000),
});

function rowsOf(ranked) {
  const rows = [];
  for (const row = ranked.rows(); row.next(); ) rows.push({ key: row.key(), count: row.count, bytes: row.values[1] });
  return rows;
}

test('rows are ranked within each section by any column, spilled or not', async () => {
  const row = fc.record({ key: fc.stringMatching(/^[abc]\/\d{1,4}$/), count: size.map((n) => n || 1), bytes: size });
  const property = fc.asyncProperty(
    fc.uniqueArray(row, { selector: ({ key }) => key, maxLength: 300, size: 'max' }),
    rankings,
    fc.constantFrom(0, 1),
    fc.constantFrom(100, 3000, 1 << 20),
    async (given, ranking, sectionLength, memoryBytes) => {
      const records = Buffer.concat(given.sort(byKey).map(recordOf));
      const scratch = new Scratch(tmpdir());
      const input = { rows: () => new SortedRowsCursor(records, COLUMNS), bytes: records.length, sectionLength };
      const ranked = await rank(input, ranking, { scratch, memoryBytes });
      const rows = rowsOf(ranked);
      scratch.close();
      expect(rows).toEqual(expectedOf(given, ranking, sectionLength));
      expect([ranked.distinct, ranked.greatest[1]]).toEqual([
        given.length,
        Math.max(0, ...given.map((row) => row.bytes)),
      ]);
    },
  );
  await fc.assert(property, seeded(200));
});

test('sets that the kernel merges and ranks range by range give the same rows, within the room that is claimed', async () => {
  const { kernel } = new Table({ columns: COLUMNS, budgetBytes: 8 << 20, scratch: new Scratch(tmpdir()) });
  const share = fc.oneof(fc.nat(3), fc.nat(5000), fc.integer({ min: 0, max: 2 ** 42 }));
  // Keys that are short, that start with one another, and that differ only after several SIMD steps.
  const key = fc.stringMatching(/^[abc](?:\/(?:x{15}){0,3}[0-2]{0,4})?$/);
  const set = fc.uniqueArray(fc.record({ key, count: share.map((n) => n || 1), bytes: share }), {
    selector: (row) => row.key,
    maxLength: 120,
    size: 'max',
  });
  let mostRanges = 0;
  const property = fc.asyncProperty(
    fc.array(set, { minLength: 1, maxLength: 9 }),
    rankings,
    fc.constantFrom(0, 1),
    fc.constantFrom(1, 100, 1 << 20),
    async (given, ranking, sectionLength, blockBytes) => {
      const totals = new Map();
      for (const { key, count, bytes } of given.flat()) {
        const before = totals.get(key) ?? { count: 0, bytes: 0 };
        totals.set(key, { key, count: before.count + count, bytes: before.bytes + bytes });
      }
      const all = [...totals.values()].sort(byKey);

      const sets = given.map((rows) => Buffer.concat(rows.sort(byKey).map(recordOf)));
      const plan = rankPlanOf(ranking, COLUMNS, sectionLength);
      const ranges = keyRangesOf(sets, COLUMNS, blockBytes).map((range) => {
        // SIMD copies may run a little past their end.
        const beyond = kernel.bytes.subarray(kernel.tableStart + roomToRank(range, COLUMNS) + 64).subarray(0, 256);
        beyond.fill(1);
        const ranked = rankRange(kernel, range, COLUMNS, plan);
        expect(beyond.every((byte) => byte === 1)).toBe(true);
        return ranked;
      });
      mostRanges = Math.max(mostRanges, ranges.length);
      const input = { rows: () => mergeSorted(sets, COLUMNS), sectionLength };
      const ranked = await rank({ ...input, ranked: joinRanges(ranges, sets, COLUMNS, plan) }, ranking, {});

      expect(rowsOf(ranked)).toEqual(expectedOf(all, ranking, sectionLength));
      expect([ranked.distinct, ranked.requests, ranked.greatest[1]]).toEqual([
        all.length,
        all.reduce((total, { count }) => total + count, 0),
        Math.max(0, ...all.map(({ bytes }) => bytes)),
      ]);
    },
  );
  await fc.assert(property, seeded(200));
  expect(mostRanges).toBeGreaterThan(5);
});
