// npm's `prepare` step. It builds, and makes up for two faults of `npm install --global` with a git URL.
//
// To give a clone its devDependencies, npm runs `npm install` in it, but passes --global on. So that run installs none
// of them. It also replaces the global package's folder, dependencies and all, with a link to the clone, which is soon deleted.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const globalFolder = join(
  env.npm_config_global_prefix ?? '',
  process.platform === 'win32' ? '' : 'lib',
  'node_modules/urltally',
);

/** npm sets this variable only in that inner run. A link that the user asked for, as with `npm link`, stays. */
const isLinkedByMistake =
  isGlobal &&
  env._PACOTE_NO_PREPARE_ &&
  lstatSync(globalFolder, { throwIfNoEntry: false })?.isSymbolicLink() &&
  realpathSync(globalFolder) === realpathSync('.');

function installIn(folder, which) {
  const flags = ['--global=false', '--location=project', '--ignore-scripts', '--no-audit', '--no-fund'];
  const npm = [env.npm_execpath, 'ci', '--prefix', folder, ...flags, ...which];
  // The inner run is told to include devDependencies, which would outweigh --omit.
  execFileSync(process.execPath, npm, { stdio: 'inherit', env: { ...env, npm_config_include: '' } });
}

if (isLinkedByMistake) {
  unlinkSync(globalFolder);
  mkdirSync(globalFolder, { recursive: true });
}
if (isGlobal && !existsSync('node_modules/esbuild')) installIn('.', ['--include=dev']);
await import('./build.js');

// Last, so that npm has long finished unpacking dependencies into the folder.
if (isLinkedByMistake) {
  for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(globalFolder, file));
  installIn(globalFolder, ['--omit=dev']);
  unlinkSync(join(globalFolder, 'package-lock.json'));
}
