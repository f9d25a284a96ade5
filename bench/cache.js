// What the benchmark keeps between runs: synthetic logs, and builds of earlier commits.
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder, Failure, ROOT, UsageError } from './harness.js';

/** The previous release, which every build is compared with. */
export const RELEASE = '26ccc3e';

const UNUSED_DAYS = 14;
/** `--dir` may name a folder with other things in it, so only names of this shape are ever removed. */
const OWN_NAME = /-[0-9a-f]{16}(?:\.partial-\w{6})?$/;

/** The text of files, named from `bench/`, as part of a key. */
export const sourceOf = (...names) => names.map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'));

/**
 * Returns the folder that `fill` made for this key, now or in an earlier run. It gets its name only once it is whole, so
 * an interrupted run leaves no half of one, and two runs can share the cache.
 */
export async function cached(label, key, fill) {
  const hash = createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 16);
  const folder = join(cacheFolder, `${label.replace(/\W+/g, '-')}-${hash}`);
  if (!existsSync(folder)) {
    const partial = mkdtempSync(`${folder}.partial-`);
    try {
      await fill(partial);
      if (!existsSync(folder)) renameSync(partial, folder);
    } finally {
      rmSync(partial, { recursive: true, force: true });
    }
  }
  utimesSync(folder, new Date(), new Date());
  return folder;
}

/** Each change to a generator leaves gigabytes behind that no key names any more. */
export function removeUnused() {
  for (const name of readdirSync(cacheFolder).filter((name) => OWN_NAME.test(name))) {
    const path = join(cacheFolder, name);
    const lastUsed = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
    if (Date.now() - lastUsed > UNUSED_DAYS * 86_400_000) rmSync(path, { recursive: true, force: true });
  }
}

function git(...args) {
  const { status, stdout } = spawnSync('git', args, { cwd: ROOT, encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

function commitOf(revision) {
  const commit = git('rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`);
  if (commit) return commit;
  const otherwise = 'or name a built copy of urltally with --against FOLDER';
  const isShallow = git('rev-parse', '--is-shallow-repository');
  if (isShallow === 'true')
    throw new UsageError(`${revision} is not in this shallow clone. Run "git fetch --unshallow", ${otherwise}.`);
  if (isShallow === undefined)
    throw new UsageError(`${revision} has to be built from git's history. Run this in a clone, ${otherwise}.`);
  throw new UsageError(`"${revision}" is neither a folder nor a commit of this repository.`);
}

/** It has dependencies of its own, by its own lock file, so that a slower version of one shows as a loss. */
const BUILD = `git -C "$1" archive "$2" | tar -x
  npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund
  npm run build
  npm prune --omit=dev --ignore-scripts --no-audit --no-fund`;

async function build(commit, folder) {
  console.error(`building ${commit.slice(0, 7)}`);
  await promisify(execFile)('bash', ['-e', '-o', 'pipefail', '-c', BUILD, 'bash', ROOT, commit], { cwd: folder }).catch(
    ({ stderr }) => Promise.reject(new Failure(`${commit.slice(0, 7)} could not be built:\n${stderr}`)),
  );
}

export function builtFolder(folder) {
  if (existsSync(join(folder, 'dist/cli.cjs'))) return folder;
  throw new UsageError(`${folder} holds no build of urltally. Run "npm ci" there.`);
}

/** Gives a promise of the folder with the build of a revision, or of a folder itself. A wrong name throws at once. */
export function baselineOf(name) {
  // npm runs scripts from the package's root, and keeps the user's own folder here.
  const folder = resolve(process.env.INIT_CWD ?? '', name);
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return Promise.resolve(builtFolder(folder));
  const commit = commitOf(name);
  // A build saves bytecode, which only the same version of Node accepts.
  return cached(`build-${commit.slice(0, 7)}`, [commit, process.version, BUILD], (partial) => build(commit, partial));
}
