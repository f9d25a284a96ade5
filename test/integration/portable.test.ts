import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { folderWith, ROOT } from '../support/files.js';
import { bundleForBrowser, importsOf, PORTABLE_ENTRIES } from '../support/portable.js';

test.each(PORTABLE_ENTRIES)("urltally/%s bundles for a browser, and names nothing of Node's", async (entry) => {
  const ours = (await bundleForBrowser([entry])).files.filter((file) => /^dist\/(?!vendor)/.test(file));
  expect(ours).toContain(`dist/${entry}.js`);
  const code = ours.map((file) => readFileSync(join(ROOT, file), 'utf8')).join('\n');
  expect(code.match(/["']node:|\bBuffer\b|\bprocess\b|\brequire\b|import\.meta/g)).toBeNull();
});

test('the bundle runs with only the globals of the web', async () => {
  const { script } = await bundleForBrowser();
  const { canonical, uri, template } = runInNewContext(`${script}; urltally`, { URL, URLSearchParams, TextDecoder });
  expect(canonical.canonicalize('http://www.Bücher.de/é?s=1', { strip: ['s'], stripWww: true })).toBe(
    'http://xn--bcher-kva.de/%C3%A9',
  );
  expect(uri.display('//xn--bcher-kva.de/%C3%A9')).toBe('//bücher.de/é');
  expect(template.parseTemplate('/{a}').expand({ a: 'é' })).toBe('/%C3%A9');
});

test("their types compile without Node's", async () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', lib: ['es2022'], types: [] };
  const cwd = folderWith({
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['program.mts'] }),
    'program.mts': `${importsOf(PORTABLE_ENTRIES)}
      import { type Config, type Explanation, explain } from 'urltally/canonical';
      import { encodeForm } from 'urltally/uri';
      export const explanation: Explanation = explain('/', { strip: ['a'] } satisfies Config);
      interface Search { page: number; tags?: string[] }
      export const search = (form: Search) => encodeForm(form) + encodeForm([['a', 1], ['b']]) + encodeForm(new Map([['a', 1]]));
      // @ts-expect-error: a form is flat
      encodeForm({ a: { b: 1 } });`,
  });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/urltally'));
  const { status, stdout } = await start(join(ROOT, 'node_modules/.bin/tsc'), ['--listFiles'], { cwd }).done;
  expect(status, stdout).toBe(0);
  expect(stdout).not.toContain('@types/node');
});

test('the command loads the Public Suffix List only when it needs it', async () => {
  const loadsList = async (...flags) => {
    const probe = `process.argv = ['node', 'urltally', 'explain', 'http://www.example.com/', ...${JSON.stringify(flags)}];
      process.on('exit', () => console.error(Object.keys(require.cache).some((file) => file.includes('tldts'))));
      require('./dist/cli.cjs');`;
    return (await start(process.execPath, ['--eval', probe], { cwd: ROOT }).done).stderr;
  };
  expect([await loadsList(), await loadsList('--strip-www')]).toEqual(['false\n', 'true\n']);
});

test('in Node, so does the library', async () => {
  const probe = `const isLoaded = () => Object.keys(require.cache).some((file) => /node_modules.tldts/.test(file));
    import('urltally').then(({ canonicalize }) =>
      console.log(isLoaded(), canonicalize('http://www.example.com/', { stripWww: true }), isLoaded()));`;
  const { stdout } = await start(process.execPath, ['--eval', probe], { cwd: ROOT }).done;
  expect(stdout).toBe('false http://example.com/ true\n');
});

test('a bundle of urltally/template holds no library, as its size in the docs relies on', async () => {
  const { script } = await bundleForBrowser(['template']);
  expect(script.match(/node_modules\/[\w-]+/g)).toBeNull();
});
