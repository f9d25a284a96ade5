import { describe, expect, test, vi } from 'vitest';
import { Fit } from '../../src/formats/fit.js';
import { LIST_LAYOUT } from '../../src/formats/generic/list.js';
import { tokensOf } from '../../src/formats/generic/tokens.js';
import { parseLogfmt, parseLtsv } from '../../src/formats/parsers/json.js';
import { hasShareOver } from '../../src/formats/records/format.js';
import { FirstLines, keepingLines, onceALine } from '../../src/formats/records/lines.js';
import { layoutOrEnvelopes, mayReach, mayReadAsMuch, SURENESS, Trial } from '../../src/formats/unwrap.js';
import { rememberTexts } from '../../src/util/memoize.js';

const upperCase = () => vi.fn((text) => text.toUpperCase());
const askedOf = (work) => work.mock.calls.map(([text]) => text).join(' ');

describe('rememberTexts', () => {
  test('works out each text once, until it is full', () => {
    const work = upperCase();
    const remembered = rememberTexts(work, { texts: 2, length: 5 });
    expect([...'ababcca'].map(remembered).join('')).toBe('ABABCCA');
    expect(askedOf(work)).toBe('a b c a');
  });

  test('holds no long text', () => {
    const work = upperCase();
    expect(['ab', 'abc', 'ab', 'abc'].map(rememberTexts(work, { texts: 9, length: 2 })).join()).toBe('AB,ABC,AB,ABC');
    expect(askedOf(work)).toBe('ab abc abc');
  });
});

describe('onceALine', () => {
  test('works out no line again that is read in the same order', () => {
    const work = upperCase();
    const read = onceALine(work);
    expect(keepingLines(() => [...'ababcxyabcd'].map(read).join(''))).toBe('ABABCXYABCD');
    expect(askedOf(work)).toBe('a b c x y d');
  });

  test('gives each line its own answer in any order', () => {
    const read = onceALine(upperCase());
    expect(keepingLines(() => [...'abcbaaccab'].map(read).join(''))).toBe('ABCBAACCAB');
  });

  test('keeps nothing outside a detection, or after one that failed', () => {
    const work = upperCase();
    const read = onceALine(work);
    const fail = () => {
      throw new Error(read('a'));
    };
    expect(() => keepingLines(fail)).toThrow('A');
    keepingLines(() => read('a'));
    expect(read('a') + read('a')).toBe('AA');
    expect(askedOf(work)).toBe('a a a a');
  });
});

describe('hasShareOver', () => {
  test('is right for every order of up to 8 items', () => {
    for (let length = 0; length <= 8; length++) {
      for (let bits = 0; bits < 2 ** length; bits++) {
        const items = Array.from({ length }, (_, index) => (bits >> index) & 1);
        const passed = items.filter(Boolean).length;
        for (const quarters of [1, 2, 3, 4]) {
          const answers = [false, true].map((mayEqual) => hasShareOver(quarters / 4, items, Boolean, mayEqual));
          expect(answers).toEqual([4 * passed > quarters * length, length > 0 && 4 * passed >= quarters * length]);
        }
      }
    }
  });

  test.each([
    [true, 9],
    [false, 2],
  ])('stops once the answer is %s', (passes, tests) => {
    const passing = vi.fn(() => passes);
    expect(hasShareOver(0.8, Array(10).fill(0), passing)).toBe(passes);
    expect(passing).toHaveBeenCalledTimes(tests);
  });
});

test('a fit that has read some lines still gives the shares of all', () => {
  const fit = new Fit(LIST_LAYOUT, ['no url', '/a', 'https://h.example/b', 'no url']);
  expect([fit.hasUrls(), fit.hasUrls(0.5), fit.hasUrls(0.6)]).toEqual([true, true, false]);
  expect([fit.urls, fit.hosts, fit.sites, fit.statuses]).toEqual([0.5, 0.5, 0.5, 0]);
});

test('first lines that are given as texts are cut and trimmed as bytes would be', () => {
  const lines = FirstLines.of(['\xef\xbb\xbfa\r', 'b\n#c', 'd'.repeat(2 ** 20 + 1)]);
  expect([...lines]).toEqual(['a', 'b', '#c', '']);
  expect(['#', 'x', '#'].map((start) => lines.indexOfStart(start))).toEqual([2, -1, 2]);
});

test('a plain word is not cut from a longer token', () => {
  const values = ['a', 'b, c', '2026-01-02 03:04:05', '02/Jan/2026:03:04:05 +0000', 'e:1', 'f'];
  const tokens = tokensOf(`${values.join(' ')}  k=v "g h" i`);
  expect(tokens.map(({ value }) => value)).toEqual([...values, 'v', 'g h', 'i']);
  expect(tokens.map(({ gap }) => gap.length)).toEqual([1, 1, 1, 1, 1, 2, 1, 1, 0]);
});

test.each([
  ['LTSV', parseLtsv, 'constructor:a\t\t__proto__:b:c\tconstructor:d'],
  ['logfmt', parseLogfmt, 'constructor=a x/y=z __proto__=b:c constructor=d'],
])('pairs in %s inherit no key', (_, parse, line) => {
  const pairs = parse(line);
  expect(Object.entries(pairs).join(' ')).toBe('constructor,a __proto__,b:c');
  expect('toString' in pairs).toBe(false);
});

test('a table whose names say nothing may reach the sureness of names', () => {
  const lines = ['how,what', 'GET,/a', 'GET,/b'];
  expect(new Trial(lines, {}).sureness).toBe(SURENESS.byNames);
  expect(mayReach(SURENESS.byNames, lines, {})).toBe(true);
});

describe('lines that have lost their first time', () => {
  const outer = new Trial(['2026-01-02T03:04:05Z 200 GET h.example /a'], {});

  test('read less, unless the user describes them', () => {
    expect(outer.valuesRead).toBe(4);
    expect(mayReadAsMuch(outer, ['200 GET h.example /a'], {})).toBe(false);
    expect(mayReadAsMuch(outer, ['/a 2 Jan 26'], { logFormat: '%U %{%d %b %y}t' })).toBe(true);
  });

  test.each(['1797760000', '2026/01/02', '[2/jan/2026:03:04]', '2026\\x2d01-02', '{"t":1.8e9}'])(
    'may read as much with %s',
    (time) => expect(mayReadAsMuch(outer, [`200 GET h.example /a ${time}`], {})).toBe(true),
  );
});

test.each([0, 2])("a short input that looks wrapped has its own layout, not its trial's: %i blank lines", (blanks) => {
  const text = `${'\n'.repeat(blanks)}id,url\nk:a,/a\nk:b,/b\nk:c,/c\n`;
  const { framing } = layoutOrEnvelopes(new FirstLines(Buffer.from(text)), {});
  expect(framing).toEqual({ kind: 'csv', headerLine: blanks, header: 'id,url' });
});
