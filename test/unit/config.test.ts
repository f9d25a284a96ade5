import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { configSchema } from '../../src/config/load.js';
import { canonicalize, loadConfig } from '../../src/index.js';
import { folderWith, ROOT, readJson } from '../support/files.js';

const load = (content) => loadConfig(join(folderWith({ 'c.yaml': content }), 'c.yaml'));

test.each([
  ['strip: [a]\n\nsortquery: true', /c.yaml line 3: unknown key "sortquery".*"sortQuery"/],
  ['rules:\n  - host: a.example\n    strp: [a]', /line 3: unknown key "strp" in rules\[0\].*"strip"/],
  ['{\n"input": {\n"feilds": []}}', /line 3: unknown key "feilds" in input.*"fields"/],
  ['preset: agressive', /line 1: preset cannot be "agressive".*aggressive/],
  ['strip: session', /line 1: strip must be a list/],
  ['strip:\n - a\n - 7', /line 3: strip\[1\] must be text/],
  ['strip: [a\nkeep: [b]', /line \d: it is not valid YAML/],
  ['strip: [a]\nstrip: [b]', /line 2: .*unique.*Put both values under one key/],
  ['{"rules": [{"strip": ["a"],\n"strip": ["b"]}]}', /line 2: .*unique.*Put both values under one key/],
  ['rules:\n  - host: *.example.com', /line 2: put quotes/],
  ['rules:\n  - host: https://example.com\n    strip: [a]', /line 2: .*not a host name/],
  ['rules:\n  - domain: co.uk\n    strip: [a]', /line 2: .*public suffix/],
  ['rules:\n  - path: search\n    strip: [a]', /line 2: .*must start with/],
  ['rules:\n  - host: a.example', /line 2: rules\[0\] does nothing/],
  ['stripSegments: [/a=*]', /line 1: .*not one path segment/],
  ['routes:\n  - /a/{id', /line 2: .*position 3/],
  ['schemeMap: {http: https, https: http}', /circle/],
  ['base: /relative', /absolute URL/],
  ['input: {logFormat: "$status"}', /has no URL/],
  ['input: {logFormat: "$status$request"}', /nothing separates/],
  ['- a', /line 1: it must be a map/],
  [`# ${'x'.repeat(1 << 20)}`, /larger than 1 MiB/],
  [Buffer.from('strip: [\xe9]', 'latin1'), /Save it as UTF-8/],
])('a bad config is explained (%#)', (content, words) =>
  expect(load(content)).rejects.toMatchObject({ code: 'INVALID_CONFIG', message: expect.stringMatching(words) }),
);

const YAML = '# rules\nstrip: [é]\nsortQuery: true\n';
test.each([
  ['a byte-order mark', `\ufeff${YAML}`],
  ['CRLF', YAML.replaceAll('\n', '\r\n')],
  ['CR', YAML.replaceAll('\n', '\r')],
  ['UTF-16LE', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${YAML}`, 'utf16le').swap16()],
  ['JSON and tabs', JSON.stringify({ strip: ['é'], sortQuery: true }, null, '\t')],
])('a config with %s is read', async (_, content) =>
  expect(await load(content)).toEqual({ strip: ['é'], sortQuery: true }),
);

test('an empty config is the defaults', async () => expect(await load('# nothing\n')).toEqual({}));

test("a stream's config is found beside the config that names it", async () => {
  const folder = folderWith({ 'c.yaml': 'input: {fields: stream.json}' });
  expect((await loadConfig(join(folder, 'c.yaml'))).input.fields).toBe(join(folder, 'stream.json'));
});

test('the library checks its config too', () => {
  expect(() => canonicalize('/', { stirp: [] })).toThrow(
    expect.objectContaining({ code: 'INVALID_CONFIG', message: expect.stringContaining('"strip"') }),
  );
});

test.each(readdirSync(join(ROOT, 'config')).filter((name) => name.endsWith('.yaml')))(
  'the example %s is valid',
  async (name) => {
    expect(Object.keys(await loadConfig(join(ROOT, 'config', name)))).not.toEqual([]);
  },
);

test('config/schema.json is up to date (npm run schema)', () => {
  expect(readJson(ROOT, 'config/schema.json')).toEqual(
    z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' }),
  );
});
