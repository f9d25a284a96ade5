// Builds the real Dockerfile with buildah, on a base put together from this machine's own files and with no network:
// packages come from the cache that `npm ci` has filled.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { folderWith, linesOf, ROOT } from '../support/files.js';
import { FIVE_LINES, IMAGE_NODE } from '../support/image-node.js';

const output = (program, args, options) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 26, ...options }).trim();
const which = (name) => output('sh', ['-c', `command -v ${name}`]);

function assembleBase() {
  const root = folderWith({ 'etc/passwd': 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n' });
  const copy = (from, to) => cpSync(realpathSync(from), join(root, to), { recursive: true });
  const programs = {
    '/bin/sh': '/bin/sh',
    // It finds its libraries beside its own folder, so it keeps its path.
    [IMAGE_NODE]: IMAGE_NODE,
    '/usr/bin/env': which('env'),
    '/bin/ln': which('ln'),
    '/bin/mkdir': which('mkdir'),
    '/bin/chown': which('chown'),
  };
  for (const [to, from] of Object.entries(programs)) {
    copy(from, to);
    for (const library of output('ldd', [from]).match(/\/\S+/g)) copy(library, library);
  }
  copy(dirname(dirname(realpathSync(which('npm')))), '/usr/local/lib/npm');
  mkdirSync(join(root, 'usr/local/bin'));
  symlinkSync(IMAGE_NODE, join(root, 'usr/local/bin/node'));
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));
  // In a checkout under /tmp, copying Node has made this folder.
  mkdirSync(join(root, 'tmp'), { recursive: true });
  chmodSync(join(root, 'tmp'), 0o1777);
  return root;
}

test('the image counts mounted logs under a mounted config, and stdin, as a user who is not root', () => {
  const storage = folderWith();
  const buildah = (args, options) =>
    output(
      'buildah',
      ['--root', `${storage}/root`, '--runroot', `${storage}/run`, '--storage-driver', 'vfs', ...args],
      options,
    );
  const base = buildah(['from', 'scratch']);
  buildah(['copy', base, assembleBase(), '/']);
  const npm = { cache: '/npm-cache', offline: true, registry: output('npm', ['config', 'get', 'registry']) };
  const settings = [
    'PATH=/usr/local/bin:/usr/bin:/bin',
    ...Object.entries(npm).map(([key, value]) => `npm_config_${key}=${value}`),
  ];
  buildah(['config', ...settings.flatMap((setting) => ['--env', setting]), base]);
  buildah(['commit', '--rm', base, 'localhost/base']);

  const cache = `${output('npm', ['config', 'get', 'cache'])}:/npm-cache`;
  buildah([
    'build',
    '--isolation',
    'chroot',
    '--pull-never',
    '--build-arg',
    'BASE_IMAGE=localhost/base',
    '-v',
    cache,
    '-t',
    'localhost/urltally',
    ROOT,
  ]);

  const { Entrypoint } = JSON.parse(buildah(['inspect', '--type', 'image', 'localhost/urltally'])).OCIv1.config;
  const container = buildah(['from', '--pull-never', 'localhost/urltally']);
  const mounted = folderWith({
    'logs/a.gz': gzipSync(FIVE_LINES),
    'logs/b': linesOf(200_000, (index) => `/big?mine=${index}`),
    'rules.yaml': 'strip: [mine]',
  });
  chmodSync(mounted, 0o755);
  const run = (args, input) =>
    buildah(['run', '--isolation', 'chroot', '-v', `${mounted}:/mnt:ro`, container, '--', ...args], { input });

  expect(run([...Entrypoint, '/mnt/logs', '-c', '/mnt/rules.yaml', '--state', 'state'])).toBe(
    '200000\t/big\n5\t/foo/jim/jam',
  );
  expect(run(['sh', '-c', 'urltally'], FIVE_LINES)).toBe('5\t/foo/jim/jam');
  const facts =
    "[process.getuid(), ...['piscina', 'typescript', 'vitest'].map((name) => fs.existsSync('/app/node_modules/' + name))].join()";
  expect(run(['node', '-p', facts])).toBe('1000,true,false,false');
});
