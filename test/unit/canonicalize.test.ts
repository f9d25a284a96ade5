import { describe, expect, test, vi } from 'vitest';
import * as portable from '../../src/api/canonical.js';
import { CanonicalizerCache } from '../../src/api/one-url.js';
import { validateConfig } from '../../src/config/load.js';
import * as main from '../../src/index.js';
import { cli } from '../support/cli.js';

const { canonicalize } = main;
const withCode = (code) => expect.objectContaining({ name: 'UrltallyError', code });

describe('the cache of configs', () => {
  test('configs that take turns are each checked and compiled once', () => {
    const validate = vi.fn(validateConfig);
    const cache = new CanonicalizerCache(validate);
    const found = [...'ababab'].map((name) => cache.get({ rules: [{ strip: [name] }], base: undefined }));
    expect([validate.mock.calls.length, new Set(found).size]).toEqual([2, 2]);
  });

  test('it drops the config that was used longest ago', () => {
    const cache = new CanonicalizerCache(validateConfig);
    const [often, once] = [cache.get({}), cache.get({ strip: ['once'] })];
    for (let index = 0; index < 40; index++) {
      cache.get({ strip: [`p${index}`] });
      expect(cache.get({})).toBe(often);
    }
    expect(cache.get({ strip: ['once'] })).not.toBe(once);
  });

  test('a config that changes between calls is read anew', () => {
    const config = { rules: [{ strip: ['a'] }] };
    const clean = () => canonicalize('/?a&b&c', config);
    expect(clean()).toBe('/?b&c');
    config.rules[0].strip.push('b');
    expect(clean()).toBe('/?c');
    config.rules[0].strip[0] = 'c';
    expect(clean()).toBe('/?a');
    expect(canonicalize('/?a&b&c', { rules: [{ strip: ['a'] }] })).toBe('/?b&c');
    config.rules[0].strip = 1;
    expect(clean).toThrow(withCode('INVALID_CONFIG'));
  });

  test('inherited keys count', () => {
    const inheriting = (name) => Object.create({ strip: [name] });
    const configs = [{}, inheriting('a'), inheriting('b')];
    expect(configs.map((config) => canonicalize('/?a&b', config))).toEqual(['/?a&b', '/?b', '/?a']);
  });

  test('a wrong config is refused, whatever its JSON would be', () => {
    const loop = {};
    loop.rules = [loop];
    for (const wrong of [
      { strip: () => [] },
      { stirp: undefined },
      { strip: [1n] },
      { preset: 1n },
      { preset: loop },
      loop,
      () => ({}),
    ]) {
      canonicalize('/', {});
      expect(() => canonicalize('/', wrong)).toThrow(withCode('INVALID_CONFIG'));
    }
  });
});

describe.each([
  ['urltally', main],
  ['urltally/canonical', portable],
])('%s', (_, entry) => {
  test('explain returns what the command prints as JSON', async () => {
    const urls = ['HTTP://Bücher.example:80/a/../b?gclid=1&s=2&x=3', '/a', 'http://h:99999/'];
    const { stdout } = await cli(['explain', '--json', '--strip', 's', ...urls]);
    const explanations = urls.map((url) => entry.explain(url, { strip: ['s'] }));
    expect(explanations).toEqual(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    );
    expect(explanations.map(({ canonical }) => canonical)).toEqual(['http://xn--bcher-kva.example/b?x=3', '/a', null]);
  });

  test('explain serves as a callback, and takes only strings', () => {
    expect(['/a?', '/./b'].map(entry.explain).map(({ canonical }) => canonical)).toEqual(['/a', '/b']);
    expect(() => entry.explain(null)).toThrow(withCode('INVALID_URL'));
  });

  test.each([
    [{ stirp: [] }, 'nearest known key is "strip"'],
    [{ rules: [{ domain: 'co.uk', strip: ['a'] }] }, 'public suffix'],
    [{ routes: ['/{a'] }, 'nothing closes'],
    [{ input: { fromat: 'w3c' } }, 'nearest known key is "format"'],
    [{ input: { unescape: 'yes' } }, 'true or false'],
  ])('%j is refused', (config, words) => {
    for (const use of [() => entry.createCanonicalizer(config), () => entry.explain('/', config)])
      expect(use).toThrow(expect.objectContaining({ code: 'INVALID_CONFIG', message: expect.stringContaining(words) }));
  });
});

test.each([{ format: 'none' }, { encoding: 'none' }, { fields: ['none'] }, { logFormat: 'none' }])(
  'only the entry that reads logs knows that %j is wrong',
  (input) => {
    expect(() => main.canonicalize('/a', { input })).toThrow(withCode('INVALID_CONFIG'));
    expect(portable.canonicalize('/a', { input })).toBe('/a');
  },
);
