import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalize, createCanonicalizer } from '../../src/index.js';
import { maskSecrets } from '../../src/normalize/secrets.js';
import * as any from '../support/arbitraries.js';
import { count } from '../support/count.js';

const TOKENS = [
  'exp=1~hmac=5ec2e7',
  'ip=192.0.2.1~st=1~exp=2~acl=%2F*~id=a~data=b=c~hmac=5ec2e7',
  'ip=192.0.2.1~exp=1~acl=/a/*!/~me/k=v/*~hmac=5ec2e7',
  'EXP%3d1%7eACL%3d/a/*%7eHMAC%3d5EC2E7',
  'exp%3D1~acl%3D%2F*~hmac%3D5ec2e7',
  'hdntl=exp=0~acl=*/kr/*~data=hdntl~hmac=5ec2e7',
  'hdnts=acl=/*~exp=1~hmac=5ec2e7',
  'hdntl%3Dexp%3D1~acl%3D/*~hmac%3D5ec2e7',
  'edge-cache-token=Expires=1&KeyName=k&Signature=5ec2e7',
  'bcdn_token=5ec2e7&expires=1&token_path=%2Fv%2F',
];

test.each(TOKENS)('%s is stripped, by the kernel too', async (token) => {
  const urls = [`/${token}/v/a.ts`, `/v/${token}/a.ts`, `/v/a.ts/${token}`, `/${token}/v/${token}/a.ts`];
  expect(urls.map((url) => canonicalize(url))).toEqual(Array(4).fill('/v/a.ts'));
  expect((await count(urls.join('\n'))).tsv).toBe('4\t/v/a.ts\n');
});

test.each(TOKENS)('%s is masked', (token) => expect(maskSecrets(`/v/${token}/a.ts`)).not.toMatch(/5ec2e7|192/i));

test.each([
  '/exp=1~acl=/a/b',
  '/exp=soon~hmac=ab/a',
  '/exp=1~hmac=word/a',
  '/exp=1~page=2~hmac=ab/a',
  '/id=7~hmac=ab/a',
  '/exp=1/a/b~hmac=ab/c',
  '/xexp=1~hmac=ab/a',
  '/hdntl%3Dx/a',
])('%s only looks like a token', (path) => expect(canonicalize(path)).toBe(path));

test.each([
  ['/hdntl=exp=1~acl=/v/a.ts', '/v/a.ts'],
  ['/hdntl=exp=1~acl=%2F*~hmac=ab/v/b~hmac=ab', '/v/b~hmac=ab'],
  ['/hdntl=exp=1~acl=x/v/hdnts=exp=2~hmac=ab/a.ts', '/v/a.ts'],
  ['/exp=1~acl=x/v/exp=2~hmac=ab/a.ts', '/exp=1~acl=x/v/a.ts'],
  ['/bcdn_token=a&token_path=%2F&width=300&expires=1/a.jpg', '/bcdn_token=&width=300/a.jpg'],
])('%s loses nothing but its token', (input, expected) => expect(canonicalize(input)).toBe(expected));

test.each([
  [{ keep: ['hdntl'] }, '/hdntl=exp=1~acl=/*~hmac=ab/a'],
  [{ keep: ['bcdn_token'] }, '/bcdn_token=a&expires=1/a'],
  [{ disableGroups: ['akamai'] }, '/exp=1~hmac=ab/a'],
  [{ disableGroups: ['media-cdn'] }, '/edge-cache-token=a/b'],
])('%j keeps %s', (config, path) => expect(canonicalize(path, config)).toBe(path));

test('long paths take no quadratic time', () => {
  const many = (text) => text.repeat(20_000);
  expect(canonicalize(`${many('/exp=1~acl=')}${many('/*~hmac=ab')}/a`)).toBe('/a');
  expect(canonicalize(`${many('/hdntl=acl=')}/a/hdntl=x~hmac=ab`)).toBe('/a');
  for (const path of [`${many('/exp=1~acl=')}${many('/*~hmac=z')}`, `/exp=1${many('~acl=a')}~hmac=z`]) {
    expect(canonicalize(path)).toBe(path);
  }
});

test('pieces of tokens, in any order, are cleaned in one go', () => {
  const pieces =
    'exp=1~acl= hdntl=acl= hdntl%3Dacl%3D *~hmac=ab *~hmac=z exp=1~hmac=ab x~y=1 ..;jsessionid=1 bcdn_token=1&w a';
  const paths = fc.array(fc.constantFrom(...pieces.split(' '), ''), { maxLength: 8 });
  const clean = createCanonicalizer({});
  const property = fc.property(paths, (segments) => {
    const once = clean(`/${segments.join('/')}`);
    expect(clean(once)).toBe(once);
  });
  fc.assert(property, any.seeded(5000));
});
