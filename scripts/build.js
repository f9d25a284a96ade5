// Builds dist/: the WebAssembly kernel, the JavaScript bundles and the type declarations.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { hashOf, readCached, writeCached } from './cache.js';
import { declarations } from './declarations.js';
import { kernel } from './kernel.js';
import { licenceNotices, redirectVendored, vendorBundles } from './vendor.js';

const ENTRIES = {
  index: 'src/index.ts',
  canonical: 'src/api/canonical.ts',
  uri: 'src/uri/index.ts',
  template: 'src/template/index.ts',
};

const common = { outdir: 'dist', bundle: true, platform: 'node', target: 'node20', metafile: true };

/** Most runs never need these libraries' tables, and loading them would slow every start. Each with its functions in use. */
const LAZY = { tldts: ['parse'], tr46: ['toASCII', 'toUnicode'] };

/** Stands in for such a library in Node. */
const standInFor = (name) =>
  `let library;\n${LAZY[name].map((each) => `exports.${each} = (...args) => (library ??= require('${name}')).${each}(...args);\n`).join('')}`;

/** Sends the source's imports of those libraries to what `targetOf` gives. */
const redirectLazy = (targetOf) => ({
  name: 'redirect-lazy',
  setup({ onResolve, onLoad }) {
    const filter = new RegExp(`^(?:${Object.keys(LAZY).join('|')})$`);
    onResolve({ filter, namespace: 'file' }, ({ path }) => targetOf(path));
    onLoad({ filter, namespace: 'lazy' }, ({ path }) => ({ contents: standInFor(path) }));
  },
});

const library = () =>
  build({
    ...common,
    packages: 'external',
    entryPoints: ENTRIES,
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    // package.json gives Node the stand-in for this name, and a browser the library itself.
    plugins: [redirectLazy((name) => ({ path: `#${name}`, external: true })), redirectVendored],
  });

/** Before 20.19, Node cannot require an ES module, so CommonJS bundles hold these. They still start only when imported. */
const ONLY_ES_MODULES = ['hyparquet', 'hyparquet-writer', 'modern-tar', 'pbf', 'zstddec'];

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const commonJs = ({ bundled = [], define, plugins = [], ...options }) =>
  build({
    ...common,
    external: Object.keys(dependencies).filter((name) => ![...bundled, ...ONLY_ES_MODULES].includes(name)),
    format: 'cjs',
    outExtension: { '.js': '.bundle.cjs' },
    define: { 'import.meta.url': '__filename', ...define },
    minifyWhitespace: true,
    minifySyntax: true,
    supported: { 'dynamic-import': false },
    plugins: [redirectLazy((path) => ({ path, namespace: 'lazy' })), redirectVendored, ...plugins],
    ...options,
  });

/** For a Node that cannot require the ES modules. The entries share one bundle, so that they share their classes. */
function commonJsLibrary() {
  const entries = Object.entries(ENTRIES);
  for (const [name] of entries)
    writeFileSync(`dist/${name}.cjs`, `module.exports = require('./library.bundle.cjs').${name}();\n`);
  const contents = entries.map(([name, path]) => `exports.${name} = () => require('./${path}');`).join('\n');
  // Node prints the whole line of an error that nobody catches.
  return commonJs({ stdin: { contents, resolveDir: '.' }, entryNames: 'library', lineLimit: 120 });
}

/** Every run loads these, so they are bundled into the command and share its saved bytecode. */
const BUNDLED = ['commander', 'pino'];

/** What they load only for features that urltally does not use: outside subcommands and log transports. */
const UNUSED_BY_BUNDLED = {
  'node:child_process': '',
  'thread-stream': '',
  worker_threads: 'exports.isMainThread = true;',
  assert: "module.exports = (isTrue, message) => isTrue || require('node:assert')(isTrue, message);",
};

const leaveOutUnused = {
  name: 'leave-out-unused',
  setup({ onResolve, onLoad }) {
    const filter = new RegExp(`^(?:${Object.keys(UNUSED_BY_BUNDLED).join('|')})$`);
    const isBundled = (importer) => /node_modules.(?:commander|pino|sonic-boom)\b/.test(importer);
    onResolve({ filter }, ({ path, importer }) => (isBundled(importer) ? { path, namespace: 'unused' } : undefined));
    onLoad({ filter, namespace: 'unused' }, ({ path }) => ({ contents: UNUSED_BY_BUNDLED[path] }));
  },
};

const PROGRAMS = { cli: 'src/cli/bin.ts', worker: 'workers/worker.ts' };

/** One CommonJS file each, because every thread would pay for starting the ES module loader and for each file. */
const programs = () =>
  commonJs({
    entryPoints: PROGRAMS,
    bundled: BUNDLED,
    define: { OWN_FILES: JSON.stringify({ '#kernel': './kernel.wasm', '#worker': './worker.cjs' }) },
    plugins: [leaveOutUnused],
  });

/**
 * One wide character makes V8 hold the whole bundle at two bytes a character, which slows every start. esbuild escapes
 * them everywhere but in regular expressions and tagged templates.
 */
function escapeWideCharacters(path) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}

/** Bytecode exists only for functions that have run, so the command counts a line, and a worker some files. */
function saveBytecode() {
  const countFor = (name, args, input) => {
    const own = {
      SAVE_BYTECODE: realpathSync(`dist/${name}.cjs`),
      NODE_OPTIONS: '--require ./scripts/save-bytecode.cjs',
    };
    const env = { ...process.env, ...own, URLTALLY_CONFIG: '' };
    execFileSync(process.execPath, ['dist/cli.cjs', ...args], { input, env, stdio: 'pipe' });
  };
  countFor('cli', [], 'https://example.com/./a?gclid=1\n');

  const line = '192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /./a?gclid=1&b=2 HTTP/1.1" 200 5 "-" "curl/8"\n';
  const folder = mkdtempSync(join(tmpdir(), 'urltally-build-'));
  try {
    // Together they are large enough for a pool.
    writeFileSync(join(folder, 'a.log'), line.repeat(15_000));
    writeFileSync(join(folder, 'b.log.gz'), gzipSync(line));
    countFor('worker', [folder, '--workers', '1']);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function buildAll() {
  rmSync('dist', { recursive: true, force: true });
  mkdirSync('dist');
  const bundling = Promise.all([library(), commonJsLibrary(), programs(), ...vendorBundles()]);
  const [bundles, wasm] = await Promise.all([bundling, kernel(), declarations(ENTRIES)]);
  writeFileSync('dist/kernel.wasm', wasm);
  writeFileSync('dist/THIRD-PARTY-LICENSES', licenceNotices(bundles));
  for (const name of Object.keys(LAZY)) writeFileSync(`dist/lazy-${name}.cjs`, standInFor(name));
  for (const name of Object.keys(PROGRAMS)) {
    escapeWideCharacters(`dist/${name}.bundle.cjs`);
    copyFileSync('scripts/launcher.cjs', `dist/${name}.cjs`);
  }
  chmodSync('dist/cli.cjs', 0o755);
  saveBytecode();
}

/** All that dist/ is made from. The last is npm's record of what it has installed. */
const INPUTS = [
  'src',
  'workers',
  'config',
  'scripts',
  'package.json',
  'tsconfig.json',
  'node_modules/.package-lock.json',
];

/** Bytecode fits only the Node that made it. */
const inputsNow = () => `${process.version} ${process.arch} ${hashOf(INPUTS)}`;
const fingerprintOf = (inputs) => `${inputs} ${hashOf(['dist'])}`;

// The build is skipped only if its inputs and dist/ itself are as the last one left them.
const inputs = inputsNow();
if (readCached('last-build')?.toString() !== fingerprintOf(inputs)) {
  await buildAll();
  // A file that was saved during the build may or may not be in it.
  if (inputsNow() === inputs) writeCached('last-build', fingerprintOf(inputs));
}
