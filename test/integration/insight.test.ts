import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { Canonicalizer } from '../../src/canonical/canonicalizer.js';
import { maskSecrets } from '../../src/canonical/secrets.js';
import { canonicalize } from '../../src/index.js';
import { explain } from '../../src/insight/explain.js';
import * as any from '../support/arbitraries.js';
import { cli } from '../support/cli.js';
import { folderWith, linesOf, SUITES } from '../support/files.js';

const rowCount = async (args, options) => (await cli(args, options)).stdout.split('\n').length - 1;
const advice = async (args, options) =>
  JSON.parse((await cli(['suggest', '--json', '--top', '100', ...args], options)).stdout);
const noiseIn = ({ parameters }) =>
  parameters
    .filter(({ guess }) => guess === 'noise')
    .map(({ name }) => name)
    .sort();

describe('explain', () => {
  test('shows each step, its rule, and why parameters stayed', async () => {
    const cwd = folderWith({
      c: 'keep: [utm_id]\nrules: [{host: h.example, strip: [s]}, {host: other.example, strip: [x]}]',
    });
    const { stdout } = await cli(['explain', '-c', 'c', 'http://h.example/a/../b?utm_a=1&s=2&utm_id&file&x'], { cwd });
    expect(stdout).toBe(`http://h.example/a/../b?utm_a=1&s=2&utm_id&file&x
  remove dot segments (every preset)
    - http://h.example/a/../b?utm_a=1&s=2&utm_id&file&x
    + http://h.example/b?utm_a=1&s=2&utm_id&file&x
  strip utm_* (preset group utm)
    - http://h.example/b?utm_a=1&s=2&utm_id&file&x
    + http://h.example/b?s=2&utm_id&file&x
  strip s (config rule 1 (host h.example))
    - http://h.example/b?s=2&utm_id&file&x
    + http://h.example/b?utm_id&file&x
  utm_id stays: keep utm_id (config)
  file stays: it is stripped only together with autho (preset group autho)
  x stays: config rule 2 (host other.example) strips it, but does not match this URL
= http://h.example/b?utm_id&file&x
`);
  });

  test('says why a URL is invalid', async () => {
    const run = await cli(['explain', '--json', 'http://h:x/']);
    expect([run.status, JSON.parse(run.stdout)]).toMatchObject([
      1,
      { canonical: null, error: expect.stringContaining('port') },
    ]);
  });

  test('leaves out no change: its last step is the canonical URL', () => {
    const property = fc.property(any.config, any.url, (config, url) => {
      const { canonical, steps } = explain(url, new Canonicalizer(config));
      fc.pre(canonical !== null);
      expect([steps.at(-1)?.after ?? url, canonical]).toEqual(Array(2).fill(canonicalize(url, config)));
    });
    fc.assert(property, any.seeded(500));
  });
});

describe('suggest', () => {
  test.each([1, 2, 3])('proposes planted noise and none of the content (seed %i)', async (seed) => {
    const random = seeded(seed);
    const visitors = Array.from({ length: 300 }, () => random.hex(24));
    const documents = Array.from({ length: 400 }, () => random.hex(32));
    const noise = {
      zq: () => random.hex(12),
      stamp: (index) => 1797760000000 + index * 37,
      r: () => random.next(),
      n7: () => 100000 + random.below(900_000_000),
      who: () => random.pick(visitors),
      sessionid: () => random.pick(visitors),
    };
    const content = {
      id: () => 100000 + random.below(900000),
      page: () => random.below(30),
      q: () => `tea+${random.below(9000)}`,
      imwidth: () => random.pick([320, 640]),
      flavour: () => random.pick(['mint', 'lemon', 'plain']),
      record: () => random.pick(documents),
      listing: () => 10000 + random.below(90000),
    };
    const input = linesOf(20_000, (index) => {
      const [name, value] = random.pick(Object.entries(content));
      const [noisy, junk] = random.pick(Object.entries(noise));
      return `https://h.example/${random.next() < 0.5 ? `${name}?${name}=${value()}&` : `page/${random.below(200)}?`}${random.next() < 0.6 ? `${noisy}=${junk(index)}` : ''}`;
    });
    expect(noiseIn(await advice([], { input }))).toEqual(Object.keys(noise).sort());
  });

  test('says exactly how many rows each parameter would merge, spilling or not', async () => {
    const random = seeded(4);
    const input = linesOf(
      40_000,
      () =>
        `http://h${random.below(3)}.example/${'p'.repeat(60)}?${['a', 'B', 'c', 'a']
          .filter(() => random.next() < 0.6)
          .map((name) => `${name}=${random.below(30)}`)
          .join('&')}`,
    );
    const { rows, parameters } = await advice(['--memory', '160M'], { input });
    expect(parameters).toHaveLength(3);
    for (const { name, rowsMerged, requests, distinctValues, hostCount } of parameters) {
      const expected = [
        rows - (await rowCount(['--strip', name], { input })),
        input.match(new RegExp(`[?&]${name}=.*`, 'gi')).length,
        30,
        3,
      ];
      expect([rowsMerged, requests, distinctValues, hostCount]).toEqual(expected);
    }
  });

  test('marks what it could not try as an estimate', async () => {
    const { parameters } = await advice([], {
      input: `/?${Array.from({ length: 5000 }, (_, index) => `p${index}=1`).join('&')}\n`,
    });
    expect(parameters[0].isEstimate).toBe(true);
  });

  test('prints a config that is scoped by host, and no value', async () => {
    const random = seeded(5);
    const cwd = folderWith({
      log: `${linesOf(50, () => `http://a.example/?nonce=SECRET${random.hex(9)}`)}${linesOf(2, (index) => `http://b.example/?id=${index}`)}`,
    });
    const { stdout } = await cli(['suggest', 'log'], { cwd });
    expect(stdout).toMatch(/is a guess.*\nrules:\n {2}- host: a.example\n {4}strip: \[nonce\]\n$/s);
    expect(stdout).not.toMatch(/secret/i);
    await cli(['suggest', 'log', '-o', 'noise.yaml'], { cwd });
    expect(await rowCount(['log', '-c', 'noise.yaml'], { cwd })).toBe(3);
  });

  describe.skipIf(!SUITES)('on real logs', () => {
    test('finds unique_id in Log Delivery Service traffic', async () => {
      const log = join(SUITES, 'logs/lds-w3c.log.gz');
      const found = await advice([log]);
      expect([found.rows, found.parameters[0].name, noiseIn(found)]).toEqual([5589, 'unique_id', ['unique_id']]);
      expect(await rowCount([log, '-c', 'c'], { cwd: folderWith({ c: found.fragment }) })).toBe(3980);
    });

    test("proposes none of a blog's content parameters", async () => {
      expect(noiseIn(await advice([join(SUITES, 'logs/combined.log.gz')]))).toEqual([]);
    });
  });
});

test.each([
  ['https://me:pw@h.example/a', 'https://***@h.example/a'],
  [
    '/a?token=x&Sig=x&api_key=x&PHPSESSID=x&author=me&page=2',
    '/a?token=***&Sig=***&api_key=***&PHPSESSID=***&author=me&page=2',
  ],
  ['/a;jsessionid=x/hdntl=exp=1~acl=/*~hmac=ab/b', '/a;jsessionid=***/hdntl=***/*~hmac=***/b'],
  ['/go?to=https%3A%2F%2Fh%2F%3Ftoken%3Dx&also=//me@h/', '/go?to=***&also=***'],
  ['/a?z=9f86d081884c7d659a2f&9f86d081884c7d659a2f&hdnts%3Dx', '/a?z=***&***&***'],
  ['/k?AWSAccessKeyId=x&data=%7B%22password%22%3A%22x%22%7D', '/k?AWSAccessKeyId=***&data=***'],
  ['/(S(lit3py55t21z))/a.aspx', '/(***)/a.aspx'],
  ['/a#access_token=x', '/a#***'],
  ['/@me/size=2?id=9f86d081884c7d659a2f', '/@me/size=2?id=9f86d081884c7d659a2f'],
])('%s is shown as %s', (url, masked) => expect(maskSecrets(url)).toBe(masked));

describe('the report', () => {
  const report = async (input, flags = []) => (await cli(['--output-format', 'html', ...flags], { input })).stdout;

  test.each([[[]], [['--preset', 'minimal']], [['--preset', 'aggressive', '--keep-fragment']], [['--by', 'path']]])(
    'shows no secret under %j',
    async (flags) => {
      const urls = [
        'http://SECRET:SECRET@h/',
        '/a?hdnts=SECRET&token=SECRET',
        '/a?autho=SECRET',
        '/hdntl=SECRET/a;jsessionid=SECRET',
        '/?u=http://SECRET@h/%3Fsig=SECRET',
        '/#SECRET',
        'http://SECRET@h:x/',
        '/?X-Amz-Credential=SECRET&X-Amz-Signature=SECRET',
      ];
      const run = await cli(['--output-format', 'html', ...flags], { input: urls.join('\n') });
      expect(run.stdout).toContain('/a');
      expect(run.stdout + run.stderr).not.toContain('SECRET');
    },
  );

  test('shows the spellings of a row, with what was stripped masked', async () => {
    const page = await report('/a?mine=1\n/a?mine=1\n/./a\n', ['--strip', 'mine']);
    expect(page).toContain('<li><span>2</span><code>/a?mine=***</code></li><li><span>1</span><code>/./a</code></li>');
  });

  test('is bounded in size', async () => {
    const page = await report(
      linesOf(20_000, (index) => `http://h${index}.example/${'a'.repeat(600)}?p${index}=1&utm_x`),
    );
    expect(page).toContain('1,000 of 20,000 rows');
    expect(page.length).toBeLessThan(1_500_000);
  });

  test('of no lines is still a page', async () => expect(await report('')).toMatch(/All 0 lines.*<\/html>\n$/s));
});
