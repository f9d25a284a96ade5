import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scoreAdvice } from '../../bench/advice-score.js';
import { syntheticSite } from '../../bench/sites.js';
import { seeded } from '../../bench/traffic.js';
import { cli } from '../support/cli.js';
import { folderWith, linesOf, SUITES } from '../support/files.js';
import { request } from '../support/responses.js';
import { longOnly } from '../support/scale.js';

const rowCount = async (args, options) => (await cli(args, options)).stdout.split('\n').length - 1;
const advice = async (args, options) =>
  JSON.parse((await cli(['suggest', '--json', '--top', '100', ...args], options)).stdout);
const noiseIn = ({ parameters }) =>
  parameters
    .filter(({ guess }) => guess === 'noise')
    .map(({ name }) => name)
    .sort();

describe('suggest', () => {
  test.each([1, ...longOnly([2, 3])])(
    'proposes planted noise and none of the content (seed %i)',
    { tags: 'slow' },
    async (seed) => {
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
    },
  );

  test('says exactly how many rows each parameter would merge, spilling or not', { tags: 'slow' }, async () => {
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

  test('marks what it could not try as an estimate', { tags: 'slow' }, async () => {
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
      expect(noiseIn(await advice([join(SUITES, 'logs/combined.log.gz')]))).toEqual(['commentlimit']);
    });

    test('finds parameters that hide each other', async () => {
      const found = await advice([join(SUITES, 'logs/lds-w3c.log.gz'), '--preset', 'minimal']);
      expect([noiseIn(found), found.rowsAfter]).toEqual([['hdnea', 'hdntl', 'unique_id'], 3980]);
    });
  });
});

/** 20 pages, each of a size of its own. `vary` gives a request's query, and how that changes the size. */
const site = (vary, count = 600) =>
  linesOf(count, (index) => {
    const [query, extra = 0, more] = vary(Math.floor(index / 20));
    return request(`/p/${index % 20}${query}`, { bytes: 5000 + (index % 20) * 700 + extra, ...more });
  });
const named = ({ parameters }, name) => parameters.find((each) => each.name === name);

describe('with response sizes', () => {
  test('finds noise that has a harmless name and plain values', async () => {
    const found = await advice([], { input: site((round) => [`?Flavour=${['mint', 'lime', 'plum'][round % 3]}`]) });
    expect(named(found, 'Flavour')).toMatchObject({ guess: 'noise', rowsMerged: 40, sizes: { verdict: 'same' } });
    expect([found.rowsAfter, found.fragment]).toEqual([20, expect.stringContaining('strip: [Flavour]')]);
  });

  test('is unsure of a sort order, which leaves the size as it is', async () => {
    const input = site((round) => [`?k=${['price_asc', 'priceDesc', '-date'][round % 3]}`]);
    expect(named(await advice([], { input }), 'k')).toMatchObject({ guess: 'unsure', sizes: { verdict: 'same' } });
  });

  test('is unsure of an id that is always there, and always gets one size', async () => {
    const input = linesOf(30, (index) => request(`/balance?user_id=${seeded(index + 1).hex(12)}`, { bytes: 64 }));
    expect(named(await advice([], { input }), 'user_id').guess).toBe('unsure');
  });

  test('never calls noise what changes the size, whatever its name and values', async () => {
    const values = Array.from({ length: 10 }, (_, seed) => seeded(seed + 1).hex(24));
    const found = await advice([], { input: site((round) => [`?nonce=${values[round % 10]}`, (round % 10) * 211]) });
    expect(named(found, 'nonce')).toMatchObject({ guess: 'content', sizes: { verdict: 'differs', agreed: 0 } });
    expect(found.fragment).toBe('');
  });

  test('goes by names and values where even one URL never has the same size twice', async () => {
    const random = seeded(6);
    const input = site((round) => [round % 2 ? `?nonce=${random.hex(12)}` : '', random.below(90_000)]);
    expect(named(await advice([], { input }), 'nonce')).toMatchObject({
      guess: 'noise',
      sizes: { verdict: 'unknown' },
    });
  });

  test('sees through parameters that change together', async () => {
    const input = site((round) => [
      `?a=${seeded(round + 1).hex(16)}&b=exp=${1797760000 + round}~hmac=${seeded(round + 99).hex(64)}`,
    ]);
    const found = await advice([], { input });
    expect(named(found, 'a')).toMatchObject({
      guess: 'noise',
      rowsMerged: 0,
      together: { with: ['b'], rowsMerged: 580 },
    });
    expect(named(found, 'b').evidence).toContain('signed tokens');
    expect(found.rowsAfter).toBe(20);
  });

  test.each([
    ['stripTrailingSlash', (page) => [`/${page}`, `/${page}/`]],
    ['stripIndex', (page) => [`/${page}/`, `/${page}/index.html`]],
    ['lowercasePath', (page) => [`/a${page}`, `/A${page}`]],
    ['sortQuery', (page) => [`/${page}?id=1&page=2`, `/${page}?page=2&id=1`]],
    ['stripWww', (page) => [`/${page}`, `/${page}`], ['example.com', 'www.example.com']],
  ])('proposes %s only where the sizes agree', async (option, targets, hosts = []) => {
    const log = (gap) =>
      linesOf(120, (index) => {
        const [page, side] = [index % 20, Math.floor(index / 20) % 2];
        return request(targets(page)[side], { host: hosts[side], bytes: 9000 + page * 700 + side * gap });
      });
    const [same, differs] = [await advice([], { input: log(0) }), await advice([], { input: log(300) })];
    expect([same.options, same.fragment]).toMatchObject([[{ option, rowsMerged: 20 }], `${option}: true\n`]);
    expect([differs.options, differs.fragment]).toMatchObject([[{ option, sizes: { verdict: 'differs' } }], '']);
  });

  test('calls no content of synthetic sites noise, and finds nine tenths of their noise', {
    tags: 'slow',
  }, async () => {
    const scores = [];
    for (let seed = 501; seed <= 516; seed++) {
      const synthetic = syntheticSite(seed);
      scores.push(scoreAdvice(synthetic, (await advice([], { input: synthetic.log })).parameters));
    }
    const total = (key) => scores.reduce((sum, score) => sum + score[key], 0);
    expect(total('contentCalledNoise')).toBe(0);
    expect(total('noiseFound') / total('noise')).toBeGreaterThanOrEqual(0.9);
  });
});

describe('with cache results', () => {
  const MISS = { cache: 'miss', bytes: 1000 };

  test('one miss of each URL still has to fill the cache', async () => {
    const input = linesOf(30, (index) => request(`/${index % 3}?v=${index}&gclid=${index}`, MISS));
    const cache = { misses: 30, missBytes: 30_000, savedMisses: 27, savedBytes: 27_000, isIgnored: false };
    expect(named(await advice([], { input }), 'v').cache).toEqual(cache);
    expect((await advice(['--strip', 'v'], { input })).stripped).toContainEqual({ name: 'gclid', requests: 30, cache });
  });

  test('unless the URL was also requested without the parameter', async () => {
    const input = `${request('/a')}\n${linesOf(5, (index) => request(`/a?v=${index}`, MISS))}`;
    expect(named(await advice([], { input }), 'v').cache).toMatchObject({ misses: 5, savedMisses: 5 });
  });

  test('a log without them gives no figures', async () =>
    expect(named(await advice([], { input: '/?v=1\n' }), 'v').cache).toBeNull());
});

describe('--emit', () => {
  const random = seeded(7);
  const QUERIES = [
    () => '',
    () => `?GCLID=${random.hex(16)}`,
    () => `?gclid=${random.hex(16)}`,
    () => `?_=${1797760000000 + random.below(1e8)}`,
    () => `?hdnts=exp=1~hmac=${random.hex(64)}`,
    () => `?sessionid=${random.hex(24)}`,
    () => `?urlSig=${random.hex(24)}`,
    () => `?z=exp=1797760000~hmac=${random.hex(64)}`,
  ];
  const input = site((round) => (round % 10 < 8 ? [QUERIES[round % 10]()] : [`?page=${round}`, round * 150]), 1200);

  test('akamai has the trackers and the noise in each letter case, and nothing that protects', async () => {
    const { stdout, stderr } = await cli(['suggest', '--emit', 'akamai'], { input });
    const { children } = JSON.parse(stdout);
    const host = { name: 'hostname', options: { values: ['h.example'] } };
    expect(children).toMatchObject([
      { criteria: [host], behaviors: [{ options: { parameters: ['GCLID', 'gclid'] } }] },
      {
        criteria: [host, { options: { values: ['/p/*'] } }],
        behaviors: [{ options: { parameters: ['GCLID', '_', 'gclid'] } }],
      },
    ]);
    expect(stderr).toContain('hdnts, sessionid, urlSig, z');
  });

  test('no-vary-search has the same, and names the hosts that it is for', async () => {
    const { stdout, stderr } = await cli(['suggest', '--emit', 'no-vary-search'], { input });
    expect(stdout).toBe(`# h.example
No-Vary-Search: params=("GCLID" "gclid")
# h.example, only on these paths:
#   /p/*
No-Vary-Search: params=("GCLID" "_" "gclid")
`);
    expect(stderr).toContain('h.example');
  });

  test("leaves out what a rule of the user's strips against the sizes", async () =>
    expect((await cli(['suggest', '--emit', 'akamai', '--strip', 'page'], { input })).stdout).not.toContain('"page"'));

  test('does not go with --json', async () =>
    expect((await cli(['suggest', '--emit', 'akamai', '--json'], { input })).status).toBe(2));
});
