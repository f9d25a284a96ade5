import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { csvRecords } from '../../src/decode/framing.js';
import { unwrapped } from '../../src/decode/unwrap.js';
import { FirstLines } from '../../src/formats/records/lines.js';
import { layoutOrEnvelopes, mayReach, mayReadAsMuch, SURENESS, Trial } from '../../src/formats/unwrap.js';
import * as any from '../support/arbitraries.js';
import { LOG_WRITERS } from '../support/log-writers.js';
import { WRAPPER_WRITERS } from '../support/wrapper-writers.js';

const GOOD = {
  scheme: 'https',
  host: 'h.example',
  path: '/a',
  query: 'q=1&r=2',
  method: 'GET',
  status: 200,
  bytes: 1,
  time: 1797760000,
};
const asBytes = (text) => Buffer.from(text).toString('latin1');
const goodLines = Array(20).fill(LOG_WRITERS.combined.line(GOOD));

/** What comes out, and how many lines the unwrapper itself was shown. */
async function through(text, unwrapper, usesKernel) {
  let [out, shown] = ['', 0];
  const take = (line, number) => ++shown && unwrapper.take(line, number);
  const own = { ...unwrapper, take, usual: usesKernel ? unwrapper.usual : undefined };
  const inside = { lines: 0 };
  try {
    for await (const block of unwrapped([Buffer.from(text, 'latin1')], own, { lines: 30 }, inside))
      out += block.toString('latin1');
  } catch (error) {
    return { result: error.message };
  }
  return { result: [out, inside.lines], shown };
}

const message = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.tuple(any.request, any.damage).map(([request, damage]) => damage(LOG_WRITERS.combined.line(request))),
  },
  fc.constantFrom(
    'last message repeated 2 times',
    'last message repeated 1 time',
    'cron: --- last message repeated 2 times ---',
    'message repeated 3 times: [ a]',
    'a#015',
    '',
    'a\tb\r',
    '\x1b[0m"',
    '\x7f\b',
    'a\nb',
  ),
);
const damages = fc.array(fc.oneof(fc.constant(String), any.damage), { minLength: 7, maxLength: 7 });
const damaged = (text, each) => text.replace(/[^\n]+/g, (line, at) => each[at % each.length](line));

/** These become lines before an envelope is looked for. */
const DOCUMENTS = /one batch|Insights|filter-log|subscription/;

/** Pieces have to be joined, and grep colours more parts of a line than a program has groups. */
const BEYOND_THE_KERNEL = /split lines|grep -Hn, colour/;

describe.each(Object.entries(WRAPPER_WRITERS).filter(([name]) => !DOCUMENTS.test(name)))('%s', (name, wrap) => {
  const front = asBytes(wrap(goodLines));
  const envelopes = layoutOrEnvelopes(new FirstLines(Buffer.from(front, 'latin1')), {});

  test('the kernel and the unwrappers agree on damaged lines', async () => {
    const property = fc.asyncProperty(
      fc.array(message, { minLength: 40, maxLength: 40 }),
      damages,
      async (lines, each) => {
        let text = front + damaged(asBytes(wrap(lines)), each);
        for (const envelope of envelopes) {
          const { result } = await through(text, envelope.start(), false);
          expect((await through(text, envelope.start(), true)).result).toEqual(result);
          [text] = result;
        }
      },
    );
    await fc.assert(property, any.seeded(20));
  });

  test.skipIf(BEYOND_THE_KERNEL.test(name))('the kernel itself takes the usual lines', async () => {
    let text = front;
    for (const envelope of envelopes) {
      const { result, shown } = await through(text, envelope.start(), true);
      expect(shown).toBeLessThanOrEqual(3);
      [text] = result;
    }
    expect(text).toContain(goodLines.join('\n'));
  });
});

test('the kernel and the reference path agree on where the records of a CSV file end', async () => {
  const framing = { kind: 'csv', headerLine: 1, header: 'url,"n"' };
  const syntax = { delimiter: ',', quotes: 'enclose', width: 2 };
  const line = fc.string({
    unit: fc.constantFrom('/a', '/a', ',', ',', '"', '""', ' ', '\r', 'url', '"n"'),
    maxLength: 6,
  });
  const property = fc.asyncProperty(fc.array(line, { maxLength: 20, size: 'max' }), async (lines) => {
    const text = `title\nurl,"n"\n${lines.join('\n')}\n`;
    const [fast, slow] = await Promise.all(
      [true, false].map((usesKernel) => through(text, csvRecords(framing, syntax), usesKernel)),
    );
    expect(fast.result).toEqual(slow.result);
  });
  await fc.assert(property, any.seeded(500));
});

test('no trial is surer, or reads more, than the quick look at its lines allows', { tags: 'slow' }, () => {
  const writers = Object.values(LOG_WRITERS);
  const wraps = [(lines) => lines.join('\n'), ...Object.values(WRAPPER_WRITERS)];
  const levels = [SURENESS.byNames, SURENESS.known, SURENESS.described];
  const ruledOut = new Set();
  const property = fc.property(
    fc.constantFrom(...writers),
    fc.oneof(fc.constant(wraps[0]), fc.constantFrom(...wraps)),
    fc.array(fc.tuple(any.request, fc.oneof(fc.constant(String), any.damage)), { minLength: 1, maxLength: 30 }),
    (writer, wrap, requests) => {
      const text = wrap([
        ...(writer.header ?? []),
        ...requests.map(([request, damage]) => damage(writer.line(request))),
      ]);
      const lines = asBytes(text).split('\n').filter(Boolean);
      const trial = new Trial(lines, {});
      for (const sureness of levels.filter((each) => !mayReach(each, lines, {}))) {
        ruledOut.add(sureness);
        expect(trial.sureness).toBeLessThan(sureness);
      }
      expect(mayReadAsMuch(trial, lines, {})).toBe(true);
    },
  );
  fc.assert(property, any.seeded(600));
  expect(ruledOut.size).toBe(levels.length);
});
