import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { SortedRowsCursor } from '../../src/aggregate/cursor.js';
import { writeCsv, writeTsv } from '../../src/output/delimited.js';
import { keyColumns } from '../../src/output/result-set.js';
import * as any from '../support/arbitraries.js';

const COLUMNS = [
  { name: 'bytes', type: 'bytes', addsUp: 'sum', at: 1 },
  { name: 'seen', type: 'time', addsUp: 'least', at: 2 },
];
const whole = fc.oneof(fc.nat(1200), fc.maxSafeNat());
const row = fc.tuple(
  whole,
  fc.oneof(whole, fc.constantFrom(1.5, 2 ** 53, 1e21)),
  fc.oneof(
    fc.integer({ min: -8.64e15, max: 8.64e15 }),
    fc.integer({ min: 0, max: 4e12 }),
    fc.constantFrom(0, Number.POSITIVE_INFINITY),
  ),
);

function resultSetOf(rows) {
  const records = rows.map((values) =>
    Buffer.concat([Buffer.of(2, 0, 0, 0), Buffer.from(Float64Array.from(values).buffer), Buffer.from('/a')]),
  );
  const cursor = new SortedRowsCursor(Buffer.concat(records), new ValueColumns(COLUMNS));
  return { rows: cursor, columns: [{ name: 'count', type: 'count', at: 0 }, ...keyColumns(['url']), ...COLUMNS] };
}

test.each([
  ['TSV', writeTsv, '\t'],
  ['CSV', writeCsv, ','],
])('%s has the numbers and times that JavaScript prints', (_, write, delimiter) => {
  const property = fc.property(fc.array(row), (rows) => {
    const written = Array.from(write(resultSetOf(rows), { isContinued: true }), String).join('');
    const cells = rows.map(([count, bytes, time]) => [count, '/a', bytes, new Date(time).toJSON()]);
    expect(written).toBe(cells.map((each) => `${each.join(delimiter)}\n`).join(''));
  });
  fc.assert(property, any.seeded(300));
});
