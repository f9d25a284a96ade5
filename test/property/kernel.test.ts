import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { DIMENSION_NAMES } from '../../src/aggregate/dimensions.js';
import { METRIC_NAMES, METRICS } from '../../src/aggregate/metrics.js';
import { Interpreter } from '../../src/engine/worker/interpreter.js';
import { Scanner } from '../../src/engine/worker/scanner.js';
import { FIELD_NAMES } from '../../src/formats/records/fields.js';
import { switchNames } from '../../src/normalize/rules.js';
import * as abi from '../../workers/kernel/abi.js';
import * as any from '../support/arbitraries.js';
import { count } from '../support/count.js';
import { linesOf } from '../support/files.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';
import { runs } from '../support/scale.js';

const GOOD = {
  scheme: 'https',
  host: 'www.example.com',
  path: '/a',
  query: 'q=1&gclid=2',
  method: 'GET',
  status: 200,
  bytes: 1,
  time: 1797760000,
  hit: true,
  agent: 'Mozilla/5.0 (X11) Firefox/128.0',
  referrer: 'https://ref.example.net/',
  client: '192.0.2.10',
  latency: 12,
};
const asBytes = (text) => Buffer.from(text).toString('latin1');

const selection = fc.oneof(
  { arbitrary: fc.constant({}), weight: 4 },
  fc.constantFrom({ status: ['2xx'] }, { method: ['GET'] }, { host: ['*.example.com'] }, { since: 1797760010_000 }),
  fc.constantFrom({ path: ['/a*'] }, { excludePath: ['*b*'], pages: true }, { cache: 'hit' }),
  fc.constantFrom(
    { agent: ['x11) fire'] },
    { excludeAgent: ['"', 'é'] },
    { bots: 'exclude' },
    { client: ['192.0.2.0/25'] },
  ),
);
const job = fc
  .record({
    config: any.config,
    select: selection,
    by: fc.oneof(
      fc.constant('url'),
      fc.shuffledSubarray([...DIMENSION_NAMES, 'param:q', 'param:gclid'], { minLength: 1, maxLength: 2 }),
    ),
    periods: fc.constantFrom(undefined, undefined, { per: 'hour', timezone: '+00:13' }),
    metrics: fc.constantFrom([], [], METRIC_NAMES, Object.keys(METRICS)),
    keepsRawUrls: fc.constantFrom(false, false, false, true),
  })
  .chain((job) => fc.subarray(job.metrics).map((rawUrlMetrics) => ({ ...job, rawUrlMetrics })));
const lines = fc.array(fc.tuple(any.request, any.damage), { minLength: 60, maxLength: 60 });

async function outcome(log, options, usesKernel) {
  try {
    const { rows, spellings, timeline, summary, rejects } = await count(log, {
      ...options,
      tableBytes: 1 << 20,
      tuning: { usesKernel },
    });
    return { rows, spellings, timeline, summary, rejects };
  } catch (error) {
    if (error.code !== 'NEEDS_OPTION') throw error;
    return { refusal: error.message };
  }
}

describe.each(Object.entries(LOG_WRITERS))('%s', (name, writer) => {
  // Most formats share their reader in the kernel with others, so every fourth is enough for a quick run.
  const tags = Object.keys(LOG_WRITERS).indexOf(name) % 4 === 0 ? [] : ['slow'];
  test('the kernel and the reference path agree on damaged lines, and account for every one', { tags }, async () => {
    let counted = 0;
    const property = fc.asyncProperty(job, lines, async (options, items) => {
      // Good lines first, so that detection sees the format and not the damage.
      const front = logOf({ ...writer, trailer: [] }, Array(30).fill(GOOD));
      const rest = items.map(([request, damage]) => `${damage(asBytes(writer.line(request)))}\n`).join('');
      const log = Buffer.from(front + rest + rest, 'latin1');
      const given = { ...options, config: { ...options.config, input: writer.input } };
      const fast = await outcome(log, given, true);
      expect(fast).toEqual(await outcome(log, given, false));
      fc.pre(!fast.refusal);
      const { summary, rows, rejects } = fast;
      expect(summary.lines).toBe((front + rest + rest).split('\n').length - 1);
      expect(summary.counted + summary.filtered + summary.skipped + summary.rejected).toBe(summary.lines);
      expect([rows.reduce((total, row) => total + row.count, 0), rejects.length]).toEqual([
        summary.counted,
        summary.rejected,
      ]);
      counted += summary.counted;
    });
    await fc.assert(property, any.seeded(25));
    expect(counted).toBeGreaterThan(runs(250));
  });
});

test.each(switchNames())(
  'the kernel and the reference path agree under %s, on URLs that look canonical',
  async (rule) => {
    const paths = ['/', '/Shop/Index.html', '/a//b/', '/a/index.php/', '/a/B.PNG'];
    const queries = ['', '?b=2&A=One', '?a=1&%20&gclid=1', '?Q=%C3%89', '#Top'];
    const urls = ['', 'https://www.example.com'].flatMap((origin) =>
      paths.flatMap((path) => queries.map((query) => `${origin}${path}${query}\n`)),
    );
    const under = (config, usesKernel) => outcome(urls.join(''), { config }, usesKernel);
    const expected = await under({ [rule]: true }, false);
    expect(await under({ [rule]: true }, true)).toEqual(expected);
    // If this fails, add a URL that the new rule changes.
    expect(expected.rows).not.toEqual((await under({}, false)).rows);
  },
);

/** The kernel leaves a layer of escapes on nearly every value, and a list of headers, to the reference parser. */
const LEFT_TO_REFERENCE = ['Cloud Monitor', 'AWS WAF'];

test.each(Object.keys(LOG_WRITERS).filter((name) => !LEFT_TO_REFERENCE.includes(name)))(
  'the kernel itself reads the usual lines of %s',
  async (name) => {
    const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
    const writer = { ...LOG_WRITERS[name], trailer: [] };
    const { summary } = await count(logOf(writer, Array(50).fill(GOOD)), {
      config: { input: writer.input },
      metrics: ['bytes', 'time'],
    });
    const calls = reference.mock.calls.length;
    reference.mockRestore();
    expect([summary.counted, calls]).toEqual([50, writer.header?.length ?? 0]);
  },
);

test.each(['DataStream 2 structured', 'DataStream 2 JSON', 'combined', 'Cloudflare'])(
  'the kernel itself reads %s under the filters, by period and with all metrics',
  async (name) => {
    const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
    const requests = Array.from({ length: 60 }, (_, index) => ({ ...GOOD, path: index % 2 ? '/a' : '/b.css' }));
    const select = { pages: true, bots: 'exclude', agent: ['firefox'] };
    const { summary } = await count(logOf(LOG_WRITERS[name], requests), {
      select,
      periods: { per: 'day' },
      metrics: Object.keys(METRICS),
    });
    expect([summary.counted, summary.filtered, reference.mock.calls.length]).toEqual([30, 30, 0]);
    reference.mockRestore();
  },
);

describe.each([
  ['a decoded path', '$host "$uri" "$args" $status', ''],
  ['a decoded path with its query', '$host "$uri$is_args$args" $status', ''],
  ['a decoded path with a dash for no query', '$host "$uri$is_args$args" $status', '-'],
])('%s', (_, logFormat, noQuery) => {
  const lineOf = (target) => `h.example "${target}"${logFormat.includes('"$args"') ? ' "q=1"' : ''} 200\n`;
  const options = { config: { input: { logFormat } }, keepsRawUrls: true };

  test('gets its escapes back in the kernel itself', async () => {
    const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
    const { rows } = await count(lineOf(`/100% a#b${noQuery}`), options);
    expect([rows[0].url.split('?')[0], reference.mock.calls.length]).toEqual(['https://h.example/100%25%20a%23b', 0]);
    reference.mockRestore();
  });

  test('gets the same escapes as on the reference path', async () => {
    const piece = fc.constantFrom(...'/ %#?-a.\t\xa0\xe9', '%41', 'gclid=1', ' '.repeat(6000));
    const target = fc.tuple(fc.constantFrom('/', '/', '', 'http://b%c/'), fc.array(piece, { maxLength: 6 }));
    const property = fc.asyncProperty(fc.array(target, { minLength: 80, maxLength: 80 }), async (targets) => {
      const text = lineOf(`/a${noQuery}`).repeat(20) + targets.map((pieces) => lineOf(pieces.flat().join(''))).join('');
      const log = Buffer.from(text, 'latin1');
      expect(await outcome(log, options, true)).toEqual(await outcome(log, options, false));
    });
    await fc.assert(property, any.seeded(10));
  });
});

test('the kernel asks once about each user agent, whatever else its lines hold', async () => {
  const asked = vi.spyOn(Interpreter.prototype, 'hasSelectedText');
  const requests = Array.from({ length: 300 }, (_, index) => ({
    ...GOOD,
    host: `h${index % 10}.example`,
    agent: `Mozilla/5.0 Kind/${index % 3}`,
  }));
  const { summary } = await count(logOf(LOG_WRITERS.Cloudflare, requests), { select: { agent: ['kind/1'] } });
  expect([summary.counted, summary.filtered, asked.mock.calls.length]).toEqual([100, 200, 3]);
  asked.mockRestore();
});

test('memos that fill up are forgotten without harm', { tags: 'slow' }, async () => {
  const log = linesOf(40_000, (index) => `https://h${index}.example/a${index % 2}/?p=1&name${index}=1&gclid=1`);
  const config = { rules: [{ path: '/a0/*', strip: ['p'] }], strip: ['name*'] };
  const { rows } = await count(log, { config, tuning: { inlineBytes: Number.POSITIVE_INFINITY } });
  const expected = linesOf(40_000, (index) => `https://h${index}.example/${index % 2 ? 'a1/?p=1' : 'a0/'}`);
  expect(rows.map(({ url }) => url).join()).toBe(expected.trimEnd().split('\n').sort().join());
});

test('the kernel accepts no JSON that JSON.parse refuses', async () => {
  const member = fc.tuple(
    fc.constantFrom('reqPath', 'queryStr', 'x', 'doc', 'statusCode', 'tlsVersion', ''),
    fc.jsonValue({ maxDepth: 3 }),
  );
  const line = fc
    .tuple(fc.array(member, { maxLength: 4 }), fc.constantFrom('', ' '), any.damage, any.damage)
    .map(([members, space, first, second]) => {
      const more = members.map(([key, value]) => `,${space}"${key}":${space}${JSON.stringify(value)}`).join('');
      return second(
        first(
          asBytes(
            `{"reqHost":"h.example"${more}${members.some(([key]) => key === 'reqPath') ? '' : ',"reqPath":"p"'}}`,
          ),
        ),
      );
    });
  const property = fc.asyncProperty(fc.array(line, { minLength: 200, maxLength: 200 }), async (texts) => {
    const log = Buffer.from(`{"reqHost":"h.example","reqPath":"p"}\n${texts.join('\n')}\n`, 'latin1');
    const options = { config: { input: { format: 'ds2-json' } } };
    expect(await outcome(log, options, true)).toEqual(await outcome(log, options, false));
  });
  await fc.assert(property, any.seeded(30));
});

test('the kernel reads times and sizes as the reference path does', async () => {
  const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(...'0001259999'), minLength, maxLength });
  const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
  const fraction = fc.oneof(fc.constant(''), joined(fc.constantFrom('.', '.', ','), digits(0, 11)));
  const pair = fc.constantFrom('00', '07', '23', '24', '59', '60', '61', '7', '1x');
  const clock = joined(
    pair,
    fc.constant(':'),
    pair,
    fc.oneof(fc.constant(''), joined(fc.constant(':'), pair)),
    fraction,
  );
  const zone = fc.constantFrom(
    '',
    'Z',
    ' +0000',
    '-05:30',
    '+01',
    ' UTC',
    ':00',
    ':123',
    '.5',
    ']',
    ' PM',
    ' CST',
    ' 2026',
  );
  const day = fc.constantFrom(
    '2026-12-20T',
    '2026/02/30 ',
    '20/Dec/2026:',
    '[1/jan/1969:',
    '0000-01-01 ',
    'Mar  4 ',
    '13/3/2026 ',
    '',
  );
  const time = fc.oneof(
    joined(day, clock, zone),
    joined(fc.constant('179776'), digits(2, 14), fraction),
    joined(fc.constant('20261220'), digits(0, 10), fraction),
    fc.constantFrom('', '-', '2026-12-20'),
  );
  const size = fc.oneof(joined(digits(0, 17), fraction), fc.constantFrom('-', '-1', '1e3'));
  const line = fc.tuple(
    fc.constantFrom('', '', '2026-12-20', '-'),
    time,
    size,
    fc.constantFrom('', '', '', '-', '+0200', ' CET', 'x'),
    fc.constantFrom('', '', 'PM'),
  );
  const options = fc.record({
    periods: fc.constantFrom(undefined, { per: 'hour' }),
    select: fc.constantFrom({}, { since: 1797760000_500 }),
  });
  const property = fc.asyncProperty(
    fc.array(line, { minLength: 400, maxLength: 400 }),
    options,
    async (cells, more) => {
      // A run is refused if its first time is in doubt.
      const log = `/||2026-12-20T10:00:00Z|1||\n${linesOf(cells.length, (index) => `/${index}|${cells[index].join('|')}`)}`;
      const input = { fields: ['url', 'date', 'time', 'bytes', 'timezone', 'ampm'], delimiter: '|' };
      const given = { ...more, config: { input }, metrics: ['bytes', 'time', 'sizes'] };
      const fast = await outcome(log, given, true);
      expect(fast.rows.filter((row) => row.first_seen).length).toBeGreaterThan(20);
      expect(fast).toEqual(await outcome(log, given, false));
    },
  );
  await fc.assert(property, any.seeded(20));
});

test.each(['"-" "curl/8" 0.001', '"-" "curl/8"'])(
  'the kernel reads what follows the combined fields as the reference path does, after lines that end in %s',
  { tags: 'slow' },
  async (first) => {
    const number = fc.string({ unit: fc.constantFrom(...'0001259999.'), minLength: 1, maxLength: 21 });
    const around = fc.constantFrom(
      '#',
      '#',
      '#',
      '#ms',
      '#s',
      '#us',
      '#ns',
      '#xs',
      '"#"',
      'rt=#',
      'a="#"',
      '"a=#"',
      '"#',
      ' #',
      '#e3',
      '-',
      '-1',
    );
    const before = fc.constantFrom(
      ...Array(6).fill('"r" "a"'),
      '"-" "a b"',
      '"r""a"',
      '"r"  "a"',
      '"r\\"" "a"',
      '"r"x "a"',
      'r a',
      '"r"',
    );
    const ending = fc
      .tuple(before, around, number)
      .map(([front, form, digits]) => `${front} ${form.replace('#', digits)}`);
    const lineOf = (rest, index) =>
      `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /${index} HTTP/1.1" 200 5 ${rest}\n`;
    const property = fc.asyncProperty(fc.array(ending, { minLength: 500, maxLength: 500 }), async (endings) => {
      const log = [...Array(120).fill(first), ...endings].map(lineOf).join('');
      const options = { by: ['url', 'referrer', 'agent'], metrics: ['latency'] };
      const fast = await outcome(log, options, true);
      expect(fast.rows.filter((row) => row.latency_max > 1).length).toBeGreaterThan(20);
      expect(fast).toEqual(await outcome(log, options, false));
    });
    await fc.assert(property, any.seeded(20));
  },
);

test('more names and hosts than the kernel can remember change nothing', { tags: 'slow' }, async () => {
  const log = linesOf(60_000, (index) => `http://h${index}.example/?n${index}&gclid=${index}`);
  const { summary, rows } = await count(log, { tuning: { inlineBytes: 1 << 30 } });
  expect(rows.every(({ url, count }) => count === 1 && /^http:\/\/h(\d+)\.example\/\?n\1$/.test(url))).toBe(true);
  expect(summary).toMatchObject({ distinct: 60_000, rules: [{ rule: 'strip gclid', requests: 60_000 }] });
});

test('the kernel numbers the fields as their table does', () => {
  const names = [
    'target',
    'query',
    'host',
    'tls',
    'method',
    'status',
    'cache',
    'date',
    'time',
    'bytes',
    'agent',
    'request',
    'referrer',
    'client',
    'latency',
  ];
  expect(names.map((name) => FIELD_NAMES[abi[name.toUpperCase()]])).toEqual(names);
  expect(FIELD_NAMES.length).toBeLessThanOrEqual(abi.MAX_FIELDS);
});
