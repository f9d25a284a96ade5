import { UrltallyError } from '../util/errors.js';

export function corrupt(what: string, cause: string): UrltallyError {
  return new UrltallyError('INPUT_CORRUPT', `the ${what} data is ${cause}. Fetch the file again`);
}
