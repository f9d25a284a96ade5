// Lists the objects that a URL stands for: one object, a folder, or a prefix.
import { UrltallyError } from '../../util/errors.js';
import { detach } from '../../util/memoize.js';
import { failingSource, type Source, type StoredObject } from '../contract/source.js';
import { isNotALog, type ListOptions } from '../contract/store.js';
import { type Page, type PageRequest, splitUrl } from './bucket.js';
import { asUnreadable, isFault, StoreFault } from './faults.js';

/** A bucket's calls, each tried as often as it needs. */
export interface Catalogue {
  page(request: PageRequest): Promise<Page>;
  describe(key: string): Promise<StoredObject>;
}

/** The object of that name; or else those in the folder of that name; or else all whose keys start with it. */
export async function* listObjects(url: string, catalogue: Catalogue, options: ListOptions): AsyncGenerator<Source[]> {
  const { root, key } = splitUrl(url);
  const sourceOf = (object: StoredObject, folderLength: number): Source => {
    const name = `${root}/${object.key}`;
    return { name, address: name, shortName: object.key.slice(folderLength), size: object.size, object };
  };
  try {
    const meant = await meaningOf(key, catalogue, (warning) => options.warn(url, warning));
    const folderLength = (typeof meant === 'string' ? meant : key).lastIndexOf('/') + 1;
    if (typeof meant !== 'string') return yield [sourceOf(meant, folderLength)];

    const isLog = ({ key, size }: StoredObject) => {
      const names = key.slice(folderLength).split('/');
      const isPassedOver = key.endsWith('/') || names.some((name) => isNotALog(name, options));
      // An empty object whose key ends in a slash only marks a folder.
      if (isPassedOver && (size > 0 || !key.endsWith('/'))) options.passOver(`${root}/${key}`);
      return !isPassedOver;
    };
    for await (const objects of pagesOf({ prefix: meant }, catalogue))
      yield objects.filter(isLog).map((object) => sourceOf(object, folderLength));
  } catch (error) {
    yield [failingSource(url, asUnreadable(error, url))];
  }
}

/** The one object that a key names, or the prefix of those that it does. */
async function meaningOf(key: string, catalogue: Catalogue, warn: (warning: string) => void) {
  if (key === '' || key.endsWith('/')) return key;
  const [first, inFolder] = await Promise.all([firstObject(key, catalogue), firstObject(`${key}/`, catalogue)]);
  const hasFolder = inFolder !== undefined && !(inFolder instanceof StoreFault);
  const object = first instanceof StoreFault ? await describeIfAllowed(key, catalogue) : first;
  // Some tools mark a folder with an empty object of its name.
  if (object?.key === key && !(hasFolder && object.size === 0)) {
    if (hasFolder) warn('it names both an object and a folder, and only the object is read. For the folder, add a /');
    else if (object.size === 0) warn('it is an empty object. If a folder is meant, add a /');
    return object;
  }
  if (hasFolder) return `${key}/`;
  if (first instanceof StoreFault)
    throw new StoreFault('denied', `it is no object that may be read, and may not be listed: ${first.message}`);
  if (first) return key;
  const remedy = key.includes('*') ? 'Globs do not work in a bucket, so give a prefix' : 'Check it';
  throw new UrltallyError('INPUT_UNREADABLE', `cannot be read: no object has this prefix or name. ${remedy}`);
}

/** Where listing is not allowed it gives that fault, because reading one object may still be. */
async function firstObject(prefix: string, catalogue: Catalogue): Promise<StoredObject | StoreFault | undefined> {
  try {
    for await (const [first] of pagesOf({ prefix, most: 1 }, catalogue)) if (first) return first;
    return undefined;
  } catch (error) {
    if (isFault(error, 'denied')) return error;
    throw error;
  }
}

const describeIfAllowed = (key: string, catalogue: Catalogue) =>
  catalogue.describe(key).catch((error) => (isFault(error, 'denied', 'missing') ? undefined : Promise.reject(error)));

export async function* pagesOf(request: PageRequest, catalogue: Catalogue): AsyncGenerator<readonly StoredObject[]> {
  // A store that loses its place would be listed for ever. It shows by a token or a first key that comes again.
  const [tokens, firstKeys] = [new Set<string>(), new Set<string>()];
  const comesAgain = (seen: Set<string>, text: string | undefined) =>
    text !== undefined && seen.size === seen.add(detach(text)).size;
  let token: string | undefined;
  do {
    const { objects, nextToken } = await catalogue.page({ ...request, token });
    if (comesAgain(tokens, nextToken) || comesAgain(firstKeys, objects[0]?.key))
      throw new StoreFault('cutListing', 'the store went back to an earlier page of the listing');
    yield objects;
    token = nextToken;
  } while (token !== undefined);
}
