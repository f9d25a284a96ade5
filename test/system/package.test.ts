// Installs the package outside the checkout, as a user would. The long run also installs it from a git URL, and tries an
// early Node 20 and the image's version.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { folderWith, linesOf, ROOT, readJson } from '../support/files.js';
import { EARLY_NODE, FIVE_LINES, IMAGE_NODE } from '../support/image-node.js';
import { longOnly } from '../support/scale.js';
import { azureStore, s3Store } from '../support/stores.js';

const MOST_BYTES = 30_000_000;
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const NODES = [process.execPath, ...longOnly([EARLY_NODE, IMAGE_NODE])];
/** As before 20.19. An older Node does not know the flag. */
const WITHOUT_REQUIRE_OF_MODULES = process.features.require_module ? '--no-experimental-require-module' : '';

const run = (cwd, program, args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

function tarball() {
  const folder = folderWith();
  return join(folder, run(ROOT, 'npm', ['pack', '--silent', '--pack-destination', folder]).trim().split('\n').at(-1));
}

function gitUrl() {
  const copy = folderWith();
  const files = run(ROOT, 'git', ['ls-files', '--cached', '--others', '--exclude-standard']).trim().split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name)))) cpSync(join(ROOT, file), join(copy, file));
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'copy']]) run(copy, 'git', args);
  return `git+file://${copy}`;
}

let stores;
beforeAll(async () => {
  stores = await Promise.all([s3Store(), azureStore()]);
  for (const store of stores) await store.put('logs/a', `/${store.root.slice(0, 2)}\n`);
});
afterAll(() => {
  for (const store of stores ?? []) store.close();
});

const INPUTS = ['logs', 's3://bucket/logs/', 'az://bucket/logs/'];
const COUNTS = '200000\t/big\n20000\t/page/0\n20000\t/page/1\n20000\t/page/2\n5\t/foo/jim/jam\n1\t/az\n1\t/s3\n';

const PROGRAM = `
import { canonicalize, type Config, createCleanStream, tally, UrltallyError } from 'urltally';
import { explain } from 'urltally/canonical';
import { parseTemplate } from 'urltally/template';
import { parse } from 'urltally/uri';

const config: Config = { strip: ['x'] };
// @ts-expect-error: there is no such preset
export const wrong: Config = { preset: 'none' };
console.log(canonicalize('/a?x', config), explain('/b?x', config).canonical, parse('//h').host, parseTemplate('/{a}').expand({ a: 1 }), createCleanStream().writable);
try {
  explain('/', wrong);
} catch (error) {
  console.log(error instanceof UrltallyError && error.code);
}
tally(${JSON.stringify(INPUTS)}, { ...config, by: 'path' }).then(async ({ rows }) => {
  for await (const { path, count } of rows) console.log(count.toFixed() + '\\t' + path.trim());
});
`;

function workFolder(files) {
  const cwd = folderWith({
    'five.gz': gzipSync(FIVE_LINES),
    'logs/big': linesOf(200_000, (index) => `/big?gclid=${index}`),
    ...files,
  });
  cpSync(join(ROOT, 'test/fixtures/pages.zst'), join(cwd, 'logs/pages'));
  run(cwd, 'tar', ['-cf', 'logs/five.tar', 'five.gz']);
  return cwd;
}

/** The output of a program that succeeds. It runs beside this process, which serves the S3 bucket. */
async function output(cwd, [program, ...args], node = process.execPath) {
  const env = {
    ...Object.assign({}, ...stores.map((store) => store.env)),
    PATH: dirname(node) + delimiter + process.env.PATH,
    NODE_OPTIONS: node === process.execPath ? WITHOUT_REQUIRE_OF_MODULES : '',
  };
  const { status, stdout, stderr } = await start(program, args, { cwd, env }).done;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

async function expectCommandWorks(cwd, command) {
  for (const node of NODES) expect(await output(cwd, [command, ...INPUTS], node)).toBe(COUNTS);
  for (const { root } of stores) await output(cwd, [command, 'five.gz', '-o', `${root}/out.parquet`]);
  for (const node of NODES) {
    const written = stores.map(({ root }) => `${root}/out.parquet`);
    expect(await output(cwd, [command, ...written], node)).toBe('2\t/foo/jim/jam\n');
  }
}

const bytesIn = (folder) => Number.parseInt(run(folder, 'du', ['-sk']), 10) * 1024;

describe.each([['a tarball', tarball], ...longOnly([['a git URL', gitUrl]])])('from %s', (_, source) => {
  test('as a dependency, it is small, and counts from the command, an ES module and CommonJS', async () => {
    const cwd = workFolder({ 'package.json': '{}', 'program.mts': PROGRAM, 'program.cts': PROGRAM });
    run(cwd, 'npm', [...INSTALL, source()]);
    expect(bytesIn(join(cwd, 'node_modules'))).toBeLessThan(MOST_BYTES);
    await expectCommandWorks(cwd, join(cwd, 'node_modules/.bin/urltally'));

    const flags = '--strict --module node16 --target es2022 --skipLibCheck false'.split(' ');
    await output(cwd, [join(ROOT, 'node_modules/.bin/tsc'), 'program.mts', 'program.cts', ...flags]);
    for (const node of NODES)
      for (const program of ['program.mjs', 'program.cjs'])
        expect(await output(cwd, [node, program], node)).toBe(`/a /b h /1 true\nINVALID_CONFIG\n${COUNTS}`);
  });

  test('globally, it is small and counts', async () => {
    const [cwd, prefix] = [workFolder(), folderWith()];
    run(cwd, 'npm', [...INSTALL, '--global', '--prefix', prefix, source()]);
    expect(bytesIn(prefix)).toBeLessThan(MOST_BYTES);
    await expectCommandWorks(cwd, join(prefix, 'bin/urltally'));
  });
});

test('require gives every export that import does, and the very same where Node can require an ES module', async () => {
  const probe = `for (const name of ['urltally', 'urltally/canonical', 'urltally/uri', 'urltally/template']) {
    const [imported, required] = [await import(name), (await import('node:module')).createRequire(import.meta.url)(name)];
    const differs = (key) => process.features.require_module ? imported[key] !== required[key] : typeof imported[key] !== typeof required[key];
    console.log(Object.keys(imported).filter(differs));
  }`;
  for (const NODE_OPTIONS of ['', WITHOUT_REQUIRE_OF_MODULES]) {
    const options = { cwd: ROOT, env: { NODE_OPTIONS } };
    const { stdout, stderr } = await start(process.execPath, ['--input-type=module', '--eval', probe], options).done;
    expect(stdout, stderr).toBe('[]\n'.repeat(4));
  }
});

test('the declarations name only packages that are installed with it', () => {
  const { dependencies } = readJson(ROOT, 'package.json');
  const named = readdirSync(join(ROOT, 'dist'), { recursive: true })
    .filter((file) => /\.d\.c?ts$/.test(file))
    .map((file) => readFileSync(join(ROOT, 'dist', file), 'utf8').replace(/\/\*.*?\*\//gs, ''))
    .flatMap((text) => [...text.matchAll(/(?:from |import\()['"]([^.'"][^'"]*)/g)].map(([, name]) => name));
  expect(named).toContain('node:stream');
  expect(named.filter((name) => !name.startsWith('node:') && !dependencies[name])).toEqual([]);
});

test('the licences of what is bundled come with it', () => {
  const notices = readFileSync(join(ROOT, 'dist/THIRD-PARTY-LICENSES'), 'utf8');
  for (const name of ['@aws-sdk/client-s3', '@azure/identity', '@azure/msal-node', 'zod', 'pino', 'hyparquet'])
    expect(notices).toContain(readFileSync(join(ROOT, 'node_modules', name, 'LICENSE'), 'utf8'));
});
