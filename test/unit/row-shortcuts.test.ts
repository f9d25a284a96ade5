// The shortcuts that the report and the advice take over rows, each against the plain way.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { SortedRowsCursor, viewOf } from '../../src/aggregate/cursor.js';
import { packedRawUrlIn, RawUrlFinder, withoutRawUrls } from '../../src/aggregate/raw-urls.js';
import { eachNeighbours } from '../../src/analysis/sizes/comparisons.js';
import { cleaned, cleanerWith, OPTIONS, quicklyCleaned } from '../../src/analysis/suggest/options.js';
import { pairsOf, QueryRows, RowFinder } from '../../src/analysis/url-rows.js';
import { findByte, sharedLength } from '../../src/util/buffers.js';
import { hashOf } from '../../src/util/hash.js';
import { sortFew } from '../../src/util/sort-few.js';
import { url as anyUrl, seeded } from '../support/arbitraries.js';
import { runs } from '../support/scale.js';

const columns = new ValueColumns([]);
const textOf = (units, limits = {}) => fc.string({ unit: fc.constantFrom(...units), ...limits });
const sorted = (keys) => [...new Set(keys)].sort();

function cursorOver(keys) {
  const records = sorted(keys).map((key) => {
    const head = Buffer.alloc(columns.headBytes);
    head.writeUInt32LE(key.length);
    head.writeDoubleLE(1, 4);
    return Buffer.concat([head, Buffer.from(key, 'latin1')]);
  });
  return new SortedRowsCursor(Buffer.concat(records), columns);
}

function collect(rows, read) {
  const found = [];
  while (rows.next()) found.push(read(rows));
  return found;
}

test('searching by words finds what searching by bytes does', () => {
  const byte = fc.constantFrom(0, 1, 8, 9, 0x3f, 0x7f, 0x80, 0x81, 0xff);
  const bytes = fc.array(byte, { maxLength: 20, size: 'max' });
  const property = fc.property(bytes, bytes, bytes, byte, (before, middle, after, wanted) => {
    const view = viewOf(Uint8Array.from([...before, ...middle, ...after]));
    const [start, end] = [before.length, before.length + middle.length];
    expect(findByte(view, start, end, wanted)).toBe(start + [...middle, wanted].indexOf(wanted));

    const [one, other] = [
      [...middle, ...after],
      [...middle, ...before],
    ];
    const most = Math.min(one.length, other.length);
    const differing = one.slice(0, most).findIndex((each, at) => each !== other[at]);
    expect(sharedLength(view, start, viewOf(Uint8Array.from(other)), 0, most)).toBe(differing < 0 ? most : differing);
  });
  fc.assert(property, seeded(500));
});

const key = textOf(['/', 'a', '-', '?', '#', '/longer/than/a/word'], { minLength: 1, maxLength: 4 });
const keys = fc.array(key, { maxLength: 25, size: 'max' });

test('each row gets its own spellings, and tells if it has requests without one', () => {
  const spelledKey = fc.tuple(key, fc.constantFrom('', '\t', '\t?a', '\t/a')).map((parts) => parts.join(''));
  const property = fc.property(fc.array(spelledKey, { maxLength: 30, size: 'max' }), (all) => {
    const parts = sorted(all).map((whole) => (whole.includes('\t') ? whole.split('\t') : [whole, undefined]));
    const finder = new RawUrlFinder(cursorOver(all.filter((whole) => whole.includes('\t'))));
    const found = collect(withoutRawUrls(cursorOver(all)), (row) => {
      const spellings = [];
      if (!finder.eachOf(row, (spelled) => spellings.push(packedRawUrlIn(spelled, row)))) spellings.unshift(undefined);
      expect(spellings).toHaveLength(row.count);
      return spellings.map((spelling) => [row.key(), spelling]);
    });
    expect(found.flat()).toEqual(parts);
  });
  fc.assert(property, seeded(150));
});

test('a row is found by the start of another key just when it is there', () => {
  const property = fc.property(keys, keys, (present, asked) => {
    const finder = new RowFinder(cursorOver(present));
    const wanted = asked.flatMap((each) => [`${each}\t`, `${each}\t1`]);
    const expected = sorted(wanted).map((each) => present.find((row) => row === each.split('\t')[0]));
    expect(collect(cursorOver(wanted), (row) => finder.find(row)?.key())).toEqual(expected);
  });
  fc.assert(property, seeded(150));
});

test('a row with a query is alone just when no other starts with its front', () => {
  const property = fc.property(keys, (some) => {
    const all = sorted(some.map((each) => `/${each}`));
    const isAlone = (url) => all.every((other) => other === url || !other.startsWith(url.split('?')[0]));
    const expected = all.filter((url) => url.includes('?')).map((url) => [url, isAlone(url)]);
    const rows = new QueryRows({ allRows: () => cursorOver(all), columns });
    expect(collect(rows, (row) => [row.key(), row.isAlone])).toEqual(expected);
  });
  fc.assert(property, seeded(150));
});

test('a query is cut into the pairs that split gives', () => {
  const property = fc.property(textOf('a=&'), (query) => {
    expect(pairsOf(query).map(({ text }) => text)).toEqual(query.split('&'));
  });
  fc.assert(property, seeded(100));
});

test('a few items are sorted as sort does it, with equal ones in order', () => {
  const byTens = (a, b) => Math.floor(a / 10) - Math.floor(b / 10);
  const property = fc.property(fc.array(fc.nat(40), { maxLength: 12, size: 'max' }), (items) => {
    expect(sortFew([...items], byTens)).toEqual(items.toSorted(byTens));
  });
  fc.assert(property, seeded(200));
});

/** With a comparison sort on the hashes themselves. */
function plainNeighbours(group, traits) {
  const code = (trait, at) => (group[at].traits.has(trait) ? hashOf(group[at].traits.get(trait)) : 0);
  const distinct = (...some) => new Set(group.map((_, at) => `${some.map((trait) => code(trait, at))}`)).size;
  const varying = traits.filter((trait) => distinct(trait) > 1).sort((a, b) => distinct(a) - distinct(b));
  const pairs = new Map();
  for (const trait of varying) {
    const others = varying.filter((other) => other !== trait);
    const tied = others.filter((other) => distinct(other, trait) === distinct(other));
    const keys = [...others.filter((other) => !tied.includes(other)), trait, ...tied];
    const order = [...group.keys()].sort((a, b) => keys.map((key) => code(key, a) - code(key, b)).find(Boolean) ?? 0);
    for (let place = 1; place < order.length; place++) {
      const [a, b] = order.slice(place - 1, place + 1).sort((x, y) => x - y);
      const differing = traits.filter((each) => code(each, a) !== code(each, b));
      if (differing.includes(trait)) pairs.set(`${a} ${b}`, [a, b, differing]);
    }
  }
  return [...pairs.values()];
}

test('neighbours by rank are the neighbours by hash', () => {
  const traits = fc.array(fc.tuple(fc.nat(3), fc.constantFrom(...'abcd')), { maxLength: 4 });
  const property = fc.property(fc.array(traits, { minLength: 2, maxLength: 14, size: 'max' }), (all) => {
    const group = all.map((own, at) => ({ at, traits: new Map(own) }));
    const visits = [];
    eachNeighbours(group, (one, other, differing) => visits.push([one.at, other.at, differing]));
    expect(visits).toEqual(plainNeighbours(group, [0, 1, 2, 3]));
  });
  fc.assert(property, seeded(200));
});

test('the quick way to apply all options agrees with the canonicalizer', () => {
  const origin = fc.constantFrom(
    ...['', 'http://a.com', 'https://www.a.com', 'https://ww2.www.a.co.uk', 'http://www.com', 'http://www.a.com.'],
    ...['https://A.com', 'https://a.com:443', 'http://u@a.com', 'http://0x7f.1', 'ftp://www.a.com', 'http://'],
  );
  const plain = fc.constantFrom('a', 'B', 'a.html', '%C3%A9', '%2F', 'x=1', ';jsessionid=1', '@', ':');
  const odd = fc.constantFrom(...'./?&#% [\\', '..', '%2e', '%c3', '%41', 'index.html', 'Default.ASPX');
  const piece = fc.oneof({ arbitrary: plain, weight: 4 }, odd);
  const segments = fc.array(fc.string({ unit: piece, minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 3 });
  const query = fc.oneof(
    fc.constant(''),
    fc.string({ unit: piece, maxLength: 3 }).map((text) => `?${text}`),
  );
  const nearlySimple = fc
    .tuple(origin, segments, query)
    .map(([start, path, end]) => `${start}/${path.join('/')}${end}`);
  const withAll = cleanerWith(OPTIONS, undefined);
  const taken = { unchanged: 0, changed: 0 };
  const property = fc.property(fc.oneof({ arbitrary: nearlySimple, weight: 9 }, anyUrl), (url) => {
    const quick = quicklyCleaned(url);
    if (quick === undefined) return;
    taken[quick === url ? 'unchanged' : 'changed']++;
    expect(quick).toBe(cleaned(url, withAll));
  });
  fc.assert(property, seeded(5000));
  expect(Math.min(taken.unchanged, taken.changed)).toBeGreaterThan(runs(250));
});
