// A target such as `out/{period}.csv`, which stands for a file for each period.
import { mkdirSync, realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import type { Store } from '../sources/contract/store.js';
import { attempt } from '../sources/file/write.js';
import { isLocal } from '../sources/stores.js';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';

export const PERIOD = '{period}';
/** Any period, as a name has it. */
const PERIOD_IN_NAME = String.raw`\d{4}-\d\d(?:-\d\d(?:T\d{4}(?:Z|[+-]\d{4}))?)?`;

export const isPeriodTarget = (target: string | undefined): target is `${string}{period}${string}` =>
  target?.includes(PERIOD) ?? false;

export const needsPeriods = (target: string) =>
  new UrltallyError(
    'INVALID_OPTION',
    `${option('output')} ${target} is a file for each period, so it needs rows that were counted with ${option('per')}`,
  );

/** It makes the file's folder. Colons are left out, because Windows and Hadoop allow none. */
export function prepareFile(target: string, period: string): string {
  const file = target.replaceAll(PERIOD, period.replaceAll(':', ''));
  if (isLocal(file)) attempt(file, () => mkdirSync(dirname(file), { recursive: true }));
  return file;
}

/** The target as the addresses of sources are spelled. It makes the folder that all of the files lie below. */
export function addressOf(target: string, store: Store): string {
  if (!isLocal(target)) return store.identify(target);
  const start = Math.max(...['/', sep].map((slash) => target.lastIndexOf(slash, target.indexOf(PERIOD)))) + 1;
  const folder = target.slice(0, start) || '.';
  return attempt(target, () => {
    mkdirSync(folder, { recursive: true });
    return join(realpathSync.native(folder), target.slice(start));
  });
}

/** Throws if the files cannot be written. It gives a test of whether an address may be one of them. */
export async function checkPeriodTarget(target: string, store: Store): Promise<(address: string) => boolean> {
  const pattern = addressOf(target, store);
  await store.checkWritable(
    isLocal(target) ? pattern.slice(0, pattern.indexOf(PERIOD)) + PERIOD : target,
    option('output'),
  );
  const literals = pattern.split(PERIOD).map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const files = new RegExp(`^${literals.join(PERIOD_IN_NAME)}$`);
  return (address) => files.test(address);
}
