// What a build keeps for the next one. It lies outside node_modules, which `npm ci` wipes.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';

const CACHE = '.cache';

function filesIn(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(`${path}/${name}`));
}

/** A hash of the names and contents of these files and folders. Any of them may be missing. */
export function hashOf(paths) {
  const hash = createHash('sha256');
  for (const path of paths.flatMap(filesIn)) {
    const content = readFileSync(path);
    hash.update(`${path}\0${content.length}\0`).update(content);
  }
  return hash.digest('hex');
}

export const readCached = (name) => (existsSync(`${CACHE}/${name}`) ? readFileSync(`${CACHE}/${name}`) : undefined);

/** Returns `content`. The rename keeps a build that is stopped from leaving half a file. */
export function writeCached(name, content) {
  const draft = `${CACHE}/draft-${process.pid}`;
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(draft, content);
  renameSync(draft, `${CACHE}/${name}`);
  return content;
}
