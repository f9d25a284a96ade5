import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { canonicalize, createCanonicalizer } from '../../src/index.js';
import * as any from '../support/arbitraries.js';
import { ROOT, readJson } from '../support/files.js';
import { runs } from '../support/scale.js';

function check(input, expected, config) {
  if (expected === null)
    expect(() => canonicalize(input, config)).toThrow(expect.objectContaining({ code: 'INVALID_URL' }));
  else expect(canonicalize(input, config)).toBe(expected);
}

test.each(['urls', 'tokens'].flatMap((name) => readJson(ROOT, `test/cases/${name}.json`)))(
  '$input gives $expected',
  ({ input, expected, config }) => check(input, expected, config),
);

describe('every preset', () => {
  test.each([
    [' \t/a \r\n', '/a'],
    ['/à', '/%C3%A0'],
    ['/\ud800', '/%ED%A0%80'],
    ['/e\u0301', '/e%CC%81'],
    ['/"<>\\^`{|}[]\x7f\x01', '/%22%3C%3E%5C%5E%60%7B%7C%7D%5B%5D%7F%01'],
    ['/%%32%35', '/%2525'],
    ['/a/.well-known/../x', '/a/x'],
    ['/a//../b', '/a/b'],
    ['/a?x=/../y', '/a?x=/../y'],
    ['/a?x;gclid=1', '/a?x;gclid=1'],
    ['localhost:3000', 'http://localhost:3000/'],
    ['192.0.2.1/a', 'http://192.0.2.1/a'],
    ['[::1]:80', 'http://[::1]/'],
    ['http://a_b.example.com..:/', 'http://a_b.example.com/'],
    ['http://example.com:0080?a', 'http://example.com/?a'],
    ['http://0x7f.1/', 'http://0x7f.1/'],
    ['http://%65xample.com/', 'http://example.com/'],
    ['http://BÜCHER.example/', 'http://xn--bcher-kva.example/'],
    ['http://[2001:db8:0:0:1:0:0:1]/', 'http://[2001:db8::1:0:0:1]/'],
    ['wss://example.com:443', 'wss://example.com/'],
    ['ldap://h:389/o=x??sub?(&(a=1)(gclid=2))', 'ldap://h/o=x??sub?(&(a=1)(gclid=2))'],
    ['URN:isbn:0/../1', 'urn:isbn:0/../1'],
    ['', null],
    ['hello world', null],
    ['a/b', null],
    ['logo.png', null],
    ['error: no route', null],
    ['user:secret@example.com/', null],
    ['http://', null],
    ['http:///a', null],
    ['http://exa mple.com/', null],
    ['http://example.com:-1/', null],
    ['http://[::g]/', null],
    ['http://a.example\\@b.example/', null],
  ])('%j gives %j', (input, expected) => check(input, expected));
});

describe('the default preset', () => {
  const stripped =
    'utm_x mtm_x hsa_x gclid gclsrc gbraid wbraid gad_source dclid srsltid _ga _gl fbclid msclkid ttclid twclid yclid igshid ' +
    'mc_cid mc_eid mkt_tok _hsenc _hsmi _openstat __token__ hdnts hdntl hdnea __gda__ aka_me_session_id CMCD PHPSESSID jsessionid ' +
    '__s s_cid ysclid ml_subscriber ml_subscriber_hash rb_clickid wickedid wt_mc unicorn_click_id bsft_clkid bsft_uid ' +
    'guce_referrer guce_referrer_sig gs_l hmb_source fb_action_ids fb_ref fb_source action_object_map';
  const kept =
    'file ref source src id sid q s v t page url u token sig mc si imwidth impolicy imformat Expires Policy X-Amz-Date action action_map cid';
  test.each(stripped.split(' '))('strips %s', (name) => check(`/p?${name}=1&a=2&${name.toUpperCase()}`, '/p?a=2'));
  test.each(kept.split(' '))('keeps %s', (name) => check(`/p?${name}=1`, `/p?${name}=1`));

  test.each([
    [
      '/f?X-Amz-Algorithm=A&X-Amz-Credential=c&X-Amz-Date=d&X-Amz-Expires=1&X-Amz-SignedHeaders=h&X-Amz-Security-Token=t&X-Amz-Signature=s&versionId=3',
      '/f?versionId=3',
    ],
    ['/f?x-goog-signature=s&X-Goog-Date=d&X-Amz-Date=d', '/f?X-Amz-Date=d'],
    ['/__token__=a/hdnea=b/x/hdnts=c', '/x'],
    ['/xhdntl=a/b', '/xhdntl=a/b'],
    ['/a;v=1;JSESSIONID=x;w=2/b', '/a;v=1;w=2/b'],
    ['/a/b/..;jsessionid=1/c', '/a/c'],
  ])('%s gives %s', (input, expected) => check(input, expected));
});

describe('options and rules', () => {
  const wrap = (depth) =>
    depth === 0 ? 'http://end.example/' : `http://w.example/?u=${encodeURIComponent(wrap(depth - 1))}`;
  test.each([
    [{ disableGroups: ['google'] }, '/p?gclid=1&fbclid=2', '/p?gclid=1'],
    [{ disableGroups: ['akamai'] }, '/hdntl=1/p', '/hdntl=1/p'],
    [{ keep: ['file'] }, '/p?autho=1&file=a', '/p?file=a'],
    [{ keep: ['jsessionid'] }, '/p;jsessionid=1', '/p;jsessionid=1'],
    [{ strip: ['a*c*e'] }, '/p?abcde=1&ace=2&ae=3', '/p?ae=3'],
    [{ strip: ['é'] }, '/p?%c3%a9=1&%C3%89=2', '/p?%C3%89=2'],
    [{ signatures: [{ marker: 'st', with: ['e'] }] }, '/p?st=1&e=2&x', '/p?x'],
    [{ signatures: [{ marker: 'st', with: ['e'] }] }, '/p?e=2', '/p?e=2'],
    [{ dropQuery: true, keep: ['id'] }, '/p?a=1&id=2', '/p?id=2'],
    [{ keepFragment: true }, '/p?gclid=1#a b#', '/p#a%20b%23'],
    [{ lowercasePath: true }, '/A%2f%42?Q=X', '/a%2Fb?Q=X'],
    [{ stripIndex: true }, '/a/Index.HTML?x', '/a/?x'],
    [{ stripIndex: true, stripTrailingSlash: true }, '/a/index.php/', '/a'],
    [{ stripTrailingSlash: true }, '///', '/'],
    [{ stripWww: true }, 'http://www.co.uk/', 'http://www.co.uk/'],
    [{ stripWww: true }, 'http://www.www2.example.com/', 'http://example.com/'],
    [{ schemeMap: { http: 'https' } }, 'http://example.com:80/', 'https://example.com/'],
    [{ schemes: { redis: { defaultPort: 6379 } } }, 'redis://h:6379/0', 'redis://h/0'],
    [{ base: 'https://example.com/a/b' }, '../c.html?gclid=1', 'https://example.com/c.html'],
    [{ base: 'https://example.com/a/b' }, '//c', 'https://example.com//c'],
    [{ preset: 'aggressive', sortQuery: false }, '/p/?b&a', '/p?b&a'],
    [{ preset: 'aggressive' }, '/p?url=/relative&u=ftp://a.example', '/p?u=ftp://a.example&url=/relative'],
    [{ preset: 'aggressive' }, wrap(5), 'http://end.example/'],
    [{ preset: 'aggressive' }, wrap(6), wrap(6)],
    [{ rules: [{ host: '*.example.com', strip: ['a'] }] }, 'http://example.com/?a', 'http://example.com/?a'],
    [{ rules: [{ host: '*', strip: ['a'] }] }, '/p?a', '/p?a'],
    [{ rules: [{ domain: 'example.com', strip: ['a'] }] }, 'http://notexample.com/?a', 'http://notexample.com/?a'],
    [
      { rules: [{ domain: 'bücher.example', strip: ['a'] }] },
      'http://x.xn--bcher-kva.example:81/?a',
      'http://x.xn--bcher-kva.example:81/',
    ],
    [
      {
        rules: [
          { path: '/s*', strip: ['a'] },
          { path: '*x', strip: ['b'] },
        ],
      },
      '/y/../sx?a&b&c',
      '/sx?c',
    ],
    [{ rules: [{ only: ['a', 'b'] }, { only: ['b', 'c'] }], keep: ['d'] }, '/p?a&b&c&d', '/p?b&d'],
  ])('%j: %s', (config, input, expected) => check(input, expected, config));
});

test('long inputs take no quadratic path', () => {
  const parameters = Array.from({ length: 10_000 }, (_, index) => `p${index}=1`).join('&');
  check(`/p?utm_a=1&${parameters}`, `/p?${parameters}`);
  check(`${'/a'.repeat(100_000)}${'/..'.repeat(100_000)}/b`, '/b');
  check(`/a${'/'.repeat(300_000)}`, '/a', { stripTrailingSlash: true });
  check(`/p?${'a'.repeat(300_000)}`, `/p?${'a'.repeat(300_000)}`, { strip: ['*a*a*a*a*a*b*a'] });
  check(`http://${'.'.repeat(300_000)}-/`, `http://${'.'.repeat(300_000)}-/`);
});

test('the output is ASCII, and canonicalizing it again changes nothing', { tags: 'slow' }, () => {
  let valid = 0;
  const property = fc.property(any.config, fc.array(any.url, { minLength: 30, maxLength: 30 }), (config, urls) => {
    const clean = createCanonicalizer(config);
    for (const url of urls) {
      let once;
      try {
        once = clean(url);
      } catch (error) {
        expect(error.code).toBe('INVALID_URL');
        continue;
      }
      valid++;
      expect(once).toMatch(/^[!-~]+$/);
      expect(clean(once), url).toBe(once);
    }
  });
  fc.assert(property, any.seeded(400));
  expect(valid).toBeGreaterThan(runs(5000));
});
