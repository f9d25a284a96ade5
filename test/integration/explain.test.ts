import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explain } from '../../src/analysis/explain.js';
import { canonicalize } from '../../src/index.js';
import { Canonicalizer } from '../../src/normalize/canonicalizer.js';
import * as any from '../support/arbitraries.js';
import { cli } from '../support/cli.js';
import { folderWith } from '../support/files.js';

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

  test('leaves out no change: its last step is the canonical URL', { tags: 'slow' }, () => {
    const property = fc.property(any.config, any.url, (config, url) => {
      const { canonical, steps } = explain(url, new Canonicalizer(config));
      fc.pre(canonical !== null);
      expect([steps.at(-1)?.after ?? url, canonical]).toEqual(Array(2).fill(canonicalize(url, config)));
    });
    fc.assert(property, any.seeded(500));
  });
});

test.each(['explain', 'explain --json', 'inspect'])(
  '%s reads URLs from stdin as it would from arguments',
  async (line) => {
    const [command, urls] = [line.split(' '), ['/é?gclid=1', 'https://h.example/a/../b']];
    const { stdout } = await cli([...command, ...urls]);
    expect(stdout).toContain('https://h.example/b');
    expect(await cli(command, { input: `${urls[0]}\r\n\n${urls[1]}` })).toMatchObject({ status: 0, stdout });
    expect(await cli([...command, urls[0], '-'], { input: urls[1] })).toMatchObject({ status: 0, stdout });
  },
);

test('explain fails if a line of stdin is no URL, and still explains the others', async () => {
  expect(await cli(['explain'], { input: 'http://[\n/a\n' })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('/a'),
  });
});
