import { encodingOf, toUtf8 } from '../decode/encoding.js';
import { readFile } from '../sources/file/read.js';
import { toText } from '../uri/bytes.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { MAX_CONFIG_BYTES } from '../util/limits.js';

/** A small file's text, however an editor saved it: with a byte-order mark, as UTF-16, with any line ends. */
export async function readTextFile(path: string): Promise<string> {
  const refuse = (problem: string) => new UrltallyError('INVALID_CONFIG', `${path}: ${problem}`);
  let bytes = Buffer.alloc(0);
  try {
    for await (const chunk of readFile(path)) {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length > MAX_CONFIG_BYTES) break;
    }
  } catch (error) {
    throw refuse(`cannot be read: ${causeOf(error)}. Check the path`);
  }
  if (bytes.length > MAX_CONFIG_BYTES)
    throw refuse('it is larger than 1 MiB, the limit for a config. Is it the right file?');

  const encoding = encodingOf(bytes, undefined);
  const chunks: Buffer[] = encoding === undefined ? [bytes] : [];
  if (encoding !== undefined) for await (const chunk of toUtf8([bytes], encoding)) chunks.push(chunk);
  const text = toText(Buffer.concat(chunks).toString('latin1'));
  if (text === undefined) throw refuse('it is neither UTF-8 nor UTF-16. Save it as UTF-8');
  return text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
}
