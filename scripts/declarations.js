// Writes the type declarations that the package's entries need.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const TYPES = 'dist/types';
const RELATIVE_IMPORT = /(?:from |import ?\(?)['"](\.[^'"]*)\.js['"]/g;

/** The others are of no use to anyone, and some name packages that are not installed. */
function copyReachable(folder, roots) {
  const modules = new Set(roots);
  for (const module of modules) {
    const text = readFileSync(join(folder, `${module}.d.ts`), 'utf8');
    for (const [, path] of text.matchAll(RELATIVE_IMPORT)) modules.add(join(dirname(module), path));
    mkdirSync(join(TYPES, dirname(module)), { recursive: true });
    writeFileSync(join(TYPES, `${module}.d.ts`), text);
  }
}

/** `entries` has the source file of each entry, by its name. */
export async function declarations(entries) {
  // Not bin/tsc, as early versions of Node 20 cannot start an ES module whose name has no ending.
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'lib/tsc.js');
  const modules = Object.entries(entries).map(([name, path]) => [name, path.replace(/\.ts$/, '')]);
  const folder = mkdtempSync(join(tmpdir(), 'urltally-types-'));
  try {
    await promisify(execFile)(process.execPath, [tsc, '--outDir', folder]).catch(({ stdout, stderr }) => {
      throw new Error(stdout + stderr);
    });
    copyReachable(
      folder,
      modules.map(([, module]) => module),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
  // An ES module may import CommonJS, but not the other way round, so one set of CommonJS types serves both.
  writeFileSync(`${TYPES}/package.json`, '{ "type": "commonjs" }\n');
  for (const [name, module] of modules)
    for (const ending of ['d.ts', 'd.cts'])
      writeFileSync(`dist/${name}.${ending}`, `export * from './types/${module}.js';\n`);
}
