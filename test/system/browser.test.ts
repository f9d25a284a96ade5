import fc from 'fast-check';
import * as main from 'urltally';
import * as template from 'urltally/template';
import * as uri from 'urltally/uri';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as any from '../support/arbitraries.js';
import { launchChromium } from '../support/chromium.js';
import { ROOT, readJson } from '../support/files.js';
import { internationalName, ipv6Address } from '../support/hosts.js';
import { bundleForBrowser } from '../support/portable.js';

/** Runs on both sides. Calls and answers travel as JSON, which keeps lone surrogates. */
function answer({ canonical, uri, template }, json) {
  const functions = {
    ...canonical,
    ...uri,
    compiled: (url, config) => canonical.createCanonicalizer(config)(url),
    template(pattern, variables) {
      const parsed = template.parseTemplate(pattern);
      const expanded = parsed.expand(variables);
      return [expanded, parsed.match(expanded), parsed.expandPartly({ a: variables.a }).pattern];
    },
  };
  const answers = JSON.parse(json).map(([name, ...args]) => {
    try {
      return { value: functions[name](...args) };
    } catch (error) {
      if (!(error instanceof canonical.UrltallyError)) throw error;
      return { code: error.code, message: error.message };
    }
  });
  return JSON.stringify(answers);
}

let browser;
let page;

beforeAll(async () => {
  browser = await launchChromium();
  page = await browser.newPage();
  // Edge workers forbid eval, as this policy does.
  await page.setContent(`<meta http-equiv="Content-Security-Policy" content="script-src 'unsafe-inline'">`);
  const { script } = await bundleForBrowser();
  await page.addScriptTag({
    content: `${script}; ${answer}; onmessage = ({ data, ports }) => {
      try { ports[0].postMessage(answer(urltally, data)); } catch (error) { ports[0].postMessage(JSON.stringify(String(error))); }
    };`,
  });
});
afterAll(() => browser?.close());

/** The calls go by message, because code that the driver runs directly is exempt from the policy. */
async function inBrowser(calls) {
  const ask = (json) =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data }) => resolve(data);
      postMessage(json, '*', [port2]);
    });
  const answers = JSON.parse(await page.evaluate(ask, JSON.stringify(calls)));
  if (typeof answers === 'string') throw new Error(answers);
  return answers;
}

async function expectSameAsNode(calls) {
  const inNode = JSON.parse(answer({ canonical: main, uri, template }, JSON.stringify(calls)));
  const answers = await inBrowser(calls);
  const differing = calls
    .map((call, index) => ({ call, browser: answers[index], node: inNode[index] }))
    .filter(({ browser, node }) => JSON.stringify(browser) !== JSON.stringify(node));
  expect(differing.slice(0, 5)).toEqual([]);
  return answers;
}

const sample = (arbitrary, runs) => fc.sample(arbitrary, any.seeded(runs));
const joined = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((items) => items.join(''));
const oddText = joined([
  ...'a/ é€😀\ufeff\0',
  '\ud800',
  '\udc00',
  '%E9',
  '%C3%A9',
  '%C0%AF',
  '%ED%A0%80',
  '%EF%BB%BF',
  '%',
]);

test.each(['urls.json', 'tokens.json'])('the cases of %s', async (file) => {
  const cases = readJson(ROOT, 'test/cases', file);
  for (const name of ['canonicalize', 'compiled']) {
    const answers = await expectSameAsNode(cases.map(({ input, config }) => [name, input, config]));
    expect(answers.map(({ value, code }) => value ?? code)).toEqual(
      cases.map(({ expected }) => expected ?? 'INVALID_URL'),
    );
  }
});

test("what Chromium's own parser reads differently", async () => {
  const cases = [
    ['http://é*.example/', 'http://xn--*-9fa.example/'],
    ['http://FAẞ.de/', 'http://fass.de/'],
    ['http://1.אב/', 'http://1.xn--4dbc/'],
    ['http://é％41/', undefined],
    ['http://%E9.example/', undefined],
    ['/\ud800%e9', '/%ED%A0%80%E9'],
  ];
  const answers = await expectSameAsNode(cases.map(([url]) => ['canonicalize', url]));
  expect(answers.map(({ value }) => value)).toEqual(cases.map(([, expected]) => expected));
});

test('wrong configs are refused in the same words', async () => {
  const configs = [
    { stirp: [] },
    { strip: 1 },
    { preset: 'none' },
    { base: 'a' },
    { rules: [{ domain: 'co.uk', strip: [] }] },
    { input: { fromat: 'w3c' } },
    [],
  ];
  const answers = await expectSameAsNode(configs.map((config) => ['canonicalize', '/', config]));
  expect(answers.map(({ code }) => code)).toEqual(configs.map(() => 'INVALID_CONFIG'));
});

test('generated URLs under generated configs', () =>
  expectSameAsNode(
    sample(fc.tuple(any.config, fc.array(any.url, { minLength: 10 })), 300).flatMap(([config, urls]) =>
      urls.map((url) => ['explain', url, config]),
    ),
  ));

test('every character in a host', () => {
  const characters = Array.from({ length: 0x34000 }, (_, code) => String.fromCodePoint(code));
  return expectSameAsNode(characters.map((character) => ['origin', `http://a${character}.example`]));
});

test('generated hosts', () => {
  const urls = sample(fc.oneof(internationalName, ipv6Address), 10_000).map((host) => `http://${host}/`);
  return expectSameAsNode(
    urls.flatMap((url) => [
      ['canonicalize', url],
      ['hostParts', url],
      ['isValid', url],
      ['display', uri.normalize(url)],
    ]),
  );
});

test('every function of the toolkit, with invalid UTF-8 and lone surrogates', () => {
  const start = fc.constantFrom('', '/?', 'http://', 'ftp://h/', 'file:///', 'ldap://h/', 'mailto:');
  const text = fc.oneof(
    any.url,
    fc.tuple(start, oddText).map((parts) => parts.join('')),
  );
  const argumentsOf = (a, b) => ({
    build: [{ host: 'h', password: a }],
    replace: [a, { path: b }],
    omit: [a, 'password'],
    encodeForm: [{ [a]: [b, 0] }],
    encodeQuery: [[[a, b]]],
    extract: [`${a} ${b}`, { bareHosts: true }],
    ...Object.fromEntries(['equals', 'joinPath', 'relative', 'resolve'].map((name) => [name, [a, b]])),
  });
  const names = ['explain', ...Object.keys(uri).filter((name) => name !== 'UrltallyError')];
  return expectSameAsNode(
    sample(fc.tuple(text, text), 1000).flatMap(([a, b]) =>
      names.map((name) => [name, ...(argumentsOf(a, b)[name] ?? [a])]),
    ),
  );
});

test('generated templates', async () => {
  const [{ value }] = await inBrowser([['template', '/{a}{?b*}', { a: 'é', b: { c: 1 } }]]);
  expect(value).toEqual(['/%C3%A9?c=1', { a: 'é', b: { c: '1' } }, '/%C3%A9{?b*}']);

  const pattern = joined(['/', 'é', '{a}', '{+a}', '{#b}', '{.a,b}', '{/b*}', '{;a:2}', '{?a,b*}', '{&b}', '{']);
  const variables = fc.record({ a: oddText, b: fc.oneof(oddText, fc.array(oddText), fc.dictionary(oddText, oddText)) });
  await expectSameAsNode(sample(fc.tuple(fc.constant('template'), pattern, variables), 2000));
});
