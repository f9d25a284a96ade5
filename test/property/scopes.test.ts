import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Interpreter } from '../../src/engine/worker/interpreter.js';
import { Canonicalizer } from '../../src/normalize/canonicalizer.js';
import { WildcardIndex } from '../../src/normalize/name-patterns.js';
import * as any from '../support/arbitraries.js';
import { count } from '../support/count.js';

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 5 });
const asRegExp = (pattern) => new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '[^]*')}$`);

test('the index finds the patterns that match, in their order', () => {
  const units = ['a', 'abcd', 'bc', '/', '\n', '\xe1'];
  const property = fc.property(fc.array(textOf(...units, '*', '*')), fc.array(textOf(...units)), (patterns, texts) => {
    const index = new WildcardIndex(patterns.map((pattern) => [pattern, pattern]));
    for (const text of [...texts, ...patterns.map((pattern) => pattern.replaceAll('*', 'abcd'))])
      expect(index.find(text)).toEqual(patterns.filter((pattern) => asRegExp(pattern).test(text)));
  });
  fc.assert(property, any.seeded(500));
});

test('each URL loses the parameters of just those rules that match it, however many there are', async () => {
  const host = fc.constantFrom('a.example.com', 'b.example.com', 'example.com', 'example.org');
  const folders = ['a/', 'b/', 'long/', 'a', 'x.js'];
  const rule = fc.record(
    {
      host: fc.oneof(host, fc.constant('*.example.com')),
      domain: fc.constantFrom('example.com', 'example.org'),
      path: fc.tuple(fc.constantFrom('/', '/', '*'), textOf(...folders, '*', '*')).map((parts) => parts.join('')),
    },
    { requiredKeys: [] },
  );
  const request = fc.tuple(host, fc.constantFrom('', '', '/.', '/z/..'), textOf(...folders));
  const matches = (scope, name, path) =>
    asRegExp(scope.host ?? '*').test(name) &&
    `.${name}`.endsWith(scope.domain ? `.${scope.domain}` : '') &&
    asRegExp(scope.path ?? '*').test(path);

  const property = fc.asyncProperty(
    fc.array(rule),
    fc.array(request, { minLength: 40, maxLength: 40 }),
    async (scopes, requests) => {
      const config = { rules: scopes.map((scope, index) => ({ ...scope, strip: [`p${index}`] })) };
      const queryOf = (stays) =>
        [...scopes.flatMap((scope, index) => (stays(scope) ? [`p${index}=1`] : [])), 'z'].join('&');
      const logged = requests.map(([name, detour, rest]) => `https://${name}${detour}/${rest}?${queryOf(() => true)}`);
      const expected = requests.map(
        ([name, , rest]) => `https://${name}/${rest}?${queryOf((scope) => !matches(scope, name, `/${rest}`))}`,
      );
      const canonicalizer = new Canonicalizer(config);
      expect(logged.map((url) => `${canonicalizer.clean(url)}`)).toEqual(expected);
      const { rows } = await count(logged.join('\n'), { config, tableBytes: 1 << 20 });
      expect(rows.flatMap((row) => Array(row.count).fill(row.url)).sort()).toEqual(expected.sort());
    },
  );
  await fc.assert(property, any.seeded(100));
});

test('under rules with a path, the kernel asks about folders and not about each request', async () => {
  const clean = vi.spyOn(Interpreter.prototype, 'clean');
  const config = { rules: [{ path: '/shop/cart/*', only: ['id'] }] };
  const urls = Array.from(
    { length: 300 },
    (_, index) => `/shop/${index % 2 ? 'cart' : 'list'}/${index}?gclid=${index}`,
  );
  const { rows } = await count(urls.join('\n'), { config });
  const calls = clean.mock.calls.length;
  clean.mockRestore();
  expect(rows).toHaveLength(300);
  // The context, and the folders `/`, `/shop/`, `/shop/cart/` and `/shop/list/`.
  expect(calls).toBe(5);
});
