// Installs the package outside the checkout, as a user would. The long run also builds it anew from a copy of the
// checkout, and tries the image's version of Node.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { folderWith, linesOf, ROOT } from '../support/files.js';
import { FIVE_LINES, IMAGE_NODE } from '../support/image-node.js';
import { IS_LONG, longOnly } from '../support/scale.js';

const run = (cwd, program, args, env) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', env: { ...process.env, ...env } });

function copyOfCheckout() {
  const copy = folderWith();
  const files = run(ROOT, 'git', ['ls-files', '--cached', '--others', '--exclude-standard']).trim().split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name)))) cpSync(join(ROOT, file), join(copy, file));
  return copy;
}

function pack(checkout) {
  const folder = folderWith();
  return join(
    folder,
    run(checkout, 'npm', ['pack', '--silent', '--pack-destination', folder]).trim().split('\n').at(-1),
  );
}

function packedCopy() {
  const copy = copyOfCheckout();
  run(copy, 'npm', ['ci', '--prefer-offline', '--ignore-scripts', '--no-audit']);
  return pack(copy);
}

function gitUrlOfCopy() {
  const copy = copyOfCheckout();
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'copy']]) run(copy, 'git', args);
  return `git+file://${copy}`;
}

const SOURCES = IS_LONG
  ? { 'the tarball of a fresh clone': packedCopy, 'a git URL': gitUrlOfCopy }
  : { 'a tarball': () => pack(ROOT) };

const PROGRAM = `
import { canonicalize, type Config, createCleanStream, tally } from 'urltally';
import { explain } from 'urltally/canonical';
import { parseTemplate } from 'urltally/template';
import { parse } from 'urltally/uri';

const config: Config = { strip: ['x'] };
const { rows } = await tally(['logs'], { ...config, by: 'path', top: 1 });
for await (const { path, count } of rows) console.log(path.length, count.toFixed());
console.log(canonicalize('/a?x', config), explain('/b?x', config).canonical, parse('//h').host, parseTemplate('/{a}').expand({ a: 1 }), createCleanStream().writable);
// @ts-expect-error: there is no such preset
export const wrong: Config = { preset: 'none' };
`;

test.each(Object.keys(SOURCES))('installed from %s, the command counts and the library has its types', (source) => {
  const cwd = folderWith({
    'package.json': '{"type":"module"}',
    'program.ts': PROGRAM,
    'logs/five.gz': gzipSync(FIVE_LINES),
    'logs/big': linesOf(200_000, (index) => `/big?gclid=${index}`),
  });
  cpSync(join(ROOT, 'test/fixtures/pages.zst'), join(cwd, 'logs/pages'));
  run(cwd, 'npm', ['install', '--prefer-offline', '--no-audit', SOURCES[source]()]);
  run(cwd, join(ROOT, 'node_modules/.bin/tsc'), [
    'program.ts',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
  ]);

  for (const node of [process.execPath, ...longOnly([IMAGE_NODE])]) {
    const counts = run(cwd, 'node_modules/.bin/urltally', ['logs'], { PATH: `${dirname(node)}:/usr/bin:/bin` });
    expect(counts).toBe('200000\t/big\n20000\t/page/0\n20000\t/page/1\n20000\t/page/2\n5\t/foo/jim/jam\n');
    expect(run(cwd, node, ['program.js'])).toBe('4 200000\n/a /b h /1 true\n');
  }
});
