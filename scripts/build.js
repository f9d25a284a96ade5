// Builds dist/: the WebAssembly kernel, the JavaScript bundles and the type declarations.
import { execFile, execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { hashOf, readCached, writeCached } from './cache.js';
import { kernel } from './kernel.js';

function declarations() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  return promisify(execFile)(process.execPath, [tsc]).catch(({ stdout }) => Promise.reject(new Error(stdout)));
}

const common = { outdir: 'dist', bundle: true, packages: 'external', platform: 'node', target: 'node20' };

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
    entryPoints: {
      index: 'src/index.ts',
      canonical: 'src/api/canonical.ts',
      uri: 'src/uri/index.ts',
      template: 'src/template/index.ts',
    },
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    // package.json gives Node the stand-in for this name, and a browser the library itself.
    plugins: [redirectLazy((name) => ({ path: `#${name}`, external: true }))],
  });

/** Every run loads these, so they are bundled into the command and share its saved bytecode. */
const BUNDLED = ['commander', 'pino'];
/** Before 20.19, Node cannot require an ES module, so these are bundled too. They still start only when imported. */
const ONLY_ES_MODULES = ['pbf'];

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
async function programs() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { metafile } = await build({
    ...common,
    packages: 'bundle',
    external: Object.keys(dependencies).filter((name) => ![...BUNDLED, ...ONLY_ES_MODULES].includes(name)),
    entryPoints: PROGRAMS,
    format: 'cjs',
    outExtension: { '.js': '.bundle.cjs' },
    define: {
      'import.meta.url': '__filename',
      OWN_FILES: JSON.stringify({ '#kernel': './kernel.wasm', '#worker': './worker.cjs' }),
    },
    minifyWhitespace: true,
    minifySyntax: true,
    supported: { 'dynamic-import': false },
    plugins: [redirectLazy((path) => ({ path, namespace: 'lazy' })), leaveOutUnused],
    metafile: true,
  });
  const packages = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
  );
  const notices = [...packages].map((folder) => {
    const files = readdirSync(folder).filter((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('node_modules/').at(-1)}\n\n${files.map((name) => readFileSync(join(folder, name), 'utf8'))}`;
  });
  writeFileSync('dist/THIRD-PARTY-LICENSES', notices.join('\n\n'));
}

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
  const [, , , wasm] = await Promise.all([declarations(), library(), programs(), kernel()]);
  writeFileSync('dist/kernel.wasm', wasm);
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
