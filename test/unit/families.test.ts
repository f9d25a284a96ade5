import { expect, test, vi } from 'vitest';
import { explain } from '../../src/analysis/explain.js';
import { UrlCallbacks } from '../../src/engine/worker/kernel-callbacks.js';
import { canonicalize } from '../../src/index.js';
import { Canonicalizer } from '../../src/normalize/canonicalizer.js';
import { maskSecrets } from '../../src/normalize/secrets.js';
import { count } from '../support/count.js';
import { linesOf } from '../support/files.js';

const queryOf = (names, value = '1') => names.replace(/\S+/g, `$&=${value}`).replaceAll(' ', '&');

/** The names that go, and names beside them that choose the content or change the response. */
const FAMILIES = [
  ['sv sp st se sip spr sr sig', 'snapshot versionid comp rscd rsct'],
  ['sv ss srt sp se sig', 'restype spk epk'],
  ['skoid sktid skt ske sks skv sv sr sig', 'rscc'],
  ['AWSAccessKeyId Expires Signature x-amz-security-token', 'versionId partNumber response-content-type'],
  ['GoogleAccessId Expires Signature', 'generation'],
  ['URLPrefix Expires KeyName Signature', 'userID starting_profile'],
  ['Expires Signature Key-Pair-Id Hash-Algorithm', 'size'],
  ['edge-cache-token', 'Expires'],
  ['bcdn_token expires token_path token_countries', 'width limit'],
  ['token expires token_path', 'width limit token_type'],
  ['token token_countries expires', 'id'],
  ['__hdnea__ auth_key', 'sign t'],
  ['x-oss-signature-version x-oss-credential x-oss-date x-oss-expires x-oss-signature', 'x-oss-process versionId'],
  ['OSSAccessKeyId Expires Signature security-token', 'x-oss-process'],
  ['X-ARR-CACHE-HIT X-ARR-LOG-ID SERVER-STATUS', 'SERVER-ROUTED'],
  ['X-AzureApplicationGateway-CACHE-HIT SERVER-ROUTED X-AzureApplicationGateway-LOG-ID SERVER-STATUS', 'id'],
];

test.each(FAMILIES)('%s go, and %s stay', (gone, kept) =>
  expect(canonicalize(`/a?${queryOf(gone)}&${queryOf(kept)}`)).toBe(`/a?${queryOf(kept)}`),
);

test.each(FAMILIES)('the kernel itself drops %s', async (gone) => {
  const asked = vi.spyOn(UrlCallbacks.prototype, 'resolveKey');
  const { tsv } = await count(linesOf(20, (index) => `/a?${queryOf(gone, index)}`));
  expect([tsv, asked.mock.calls.length]).toEqual(['20\t/a\n', 0]);
  asked.mockRestore();
});

test.each([
  'sig se sp',
  'sig KeyName',
  'sv Signature Expires',
  'AWSAccessKeyId GoogleAccessId Expires',
  'token expires',
  'token token_type expires',
  'token_path expires',
  'x-oss-date x-oss-process',
  'Hash-Algorithm SERVER-STATUS X-ARR-CACHE-HIT',
])('%s stay without their markers', (names) =>
  expect(canonicalize(`/a?${queryOf(names)}`)).toBe(`/a?${queryOf(names)}`),
);

test.each([
  [{ keep: ['sv'] }, '/a?sv=1'],
  [{ strip: ['sv'] }, '/a'],
  [{ disableGroups: ['azure-signature'] }, '/a?sv=1&se=1&sig=1'],
])('a marker marks whatever becomes of it: %j', (config, expected) =>
  expect(canonicalize('/a?sv=1&se=1&sig=1', config)).toBe(expected),
);

test.each([true, false])('24 families of your own stay apart (kernel: %s)', async (usesKernel) => {
  const signatures = Array.from({ length: 24 }, (_, index) => ({ marker: `m${index}`, with: [`w${index}`] }));
  expect(new Canonicalizer({ signatures }).book.families.length).toBeLessThanOrEqual(64);
  const log = linesOf(24, (index) => `/a?m${index}&w${index}&file&Expires&Signature`);
  const { tsv, summary } = await count(log, { config: { signatures }, tuning: { usesKernel } });
  expect(tsv).toBe('24\t/a?file&Expires&Signature\n');
  expect(summary.rules.map(({ rule, requests }) => `${requests} ${rule}`).sort()).toEqual(
    signatures.map(({ marker }) => `1 strip ${marker} with its family`).sort(),
  );
});

test.each([
  ['sig', 'sv'],
  ['se', 'sig and sv'],
])('explain says what %s lacks', (name, lacking) =>
  expect(explain(`/a?${name}=1`, new Canonicalizer({})).kept).toEqual([
    { parameter: name, reason: `it is stripped only together with ${lacking} (preset group azure-signature)` },
  ]),
);

test.each(['sig', 'Signature', 'AWSAccessKeyId', 'GoogleAccessId', 'KeyName', 'edge-cache-token', 'bcdn_token'])(
  'a report masks %s',
  (name) => expect(maskSecrets(`/a?${name}=x`)).toBe(`/a?${name}=***`),
);
