import { checkFieldNames } from '../formats/generic/named-columns.js';
import type { DetectOptions } from '../formats/records/format.js';
import { columnsOfStream } from '../formats/vendors/datastream/stream-config.js';
import { identityAt } from '../sources/file/identity.js';
import { causeOf, failureIn, UrltallyError } from '../util/errors.js';
import type { Config } from './config.js';
import { readTextFile } from './text-file.js';

export async function inputOptions({ input = {}, base }: Config): Promise<DetectOptions> {
  const fields = typeof input.fields === 'string' ? await fieldsFrom(input.fields) : input.fields;
  if (fields) checkFieldNames(fields);
  return { ...input, fields, hasBase: base !== undefined };
}

async function fieldsFrom(listOrPath: string): Promise<string[]> {
  const isPath = identityAt(listOrPath) !== undefined || (!listOrPath.includes(',') && /[./\\]/.test(listOrPath));
  if (!isPath) return listOrPath.split(',').map((name) => name.trim());
  const text = await readTextFile(listOrPath);
  try {
    return columnsOfStream(JSON.parse(text));
  } catch (error) {
    const problem = `it is not JSON (${causeOf(error)}). Save the stream's config from Akamai's API`;
    throw failureIn(listOrPath, error instanceof UrltallyError ? error : new UrltallyError('INVALID_CONFIG', problem));
  }
}
