import { detach } from '../base/detach.js';

const CACHE_ENTRIES = 20_000;
const CACHED_LENGTH = 256;
const REMEMBERED_ENTRIES = 500;

/** Logs hold any number of names and hosts, so a full cache starts again. */
export function cached<T>(cache: Map<string, T>, key: string, compute: (key: string) => T, most = CACHE_ENTRIES): T {
  let value = cache.get(key);
  if (value === undefined) {
    value = compute(key);
    if (cache.size >= most) cache.clear();
    if (key.length <= CACHED_LENGTH) cache.set(detach(key), value);
  }
  return value;
}

/** The same test, which is not run again for a text that came lately. */
export function remembered(test: (text: string) => boolean): (text: string) => boolean {
  const answers = new Map<string, boolean>();
  return (text) => cached(answers, text, test, REMEMBERED_ENTRIES);
}
