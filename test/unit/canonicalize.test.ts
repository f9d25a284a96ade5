import { describe, expect, test, vi } from 'vitest';
import { validateConfig } from '../../src/config/validate.js';
import { canonicalize } from '../../src/index.js';
import { CanonicalizerCache } from '../../src/library/canonicalizer-cache.js';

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
