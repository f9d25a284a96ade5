import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { SortedRowsCursor } from '../../src/aggregate/cursor.js';
import { rank } from '../../src/aggregate/rank.js';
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
