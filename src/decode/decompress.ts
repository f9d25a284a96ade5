import { systemCode, UrltallyError } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import { utf16Of } from './encoding.js';
import { Lookahead, type Timeout } from './lookahead.js';

const GZIP = /^\x1f\x8b/;
const ZSTD = /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/;
const CONTROL_BYTES = /[\0-\x08\x0b\x0c\x0e-\x1f]/g;
const HEAD_BYTES = 512;
/** The first bytes of a saved tally. */
export const TALLY_START = 'urltally-tally ';

const OTHER_CONTAINERS: readonly [magic: RegExp, name: string, unpack: string][] = [
  [/^BZh[1-9](?:1AY&SY|\x17rE8P)/, 'compressed with bzip2', 'bzip2 -dc'],
  [/^\xfd7zXZ\0/, 'compressed with xz', 'xz -dc'],
  [/^\x04\x22\x4d\x18/, 'compressed with lz4', 'lz4 -dc'],
  [/^PK(?:\x03\x04|\x05\x06)/, 'a zip archive (or a workbook, which you can save as CSV)', 'unzip -p'],
  [/^7z\xbc\xaf\x27\x1c/, 'a 7z archive', '7z x -so'],
  [/^.{257}ustar[\0 ]/s, 'a tar archive', 'tar -xOf'],
];

let zlib: typeof import('./zlib.js') | undefined;

/** The bytes inside a compressed input, known by content. Undefined when it is not compressed. */
export async function decompressed(
  input: Lookahead,
  name: string,
  timeout: Timeout | undefined,
): Promise<Lookahead | undefined> {
  const bytes = await input.peek(HEAD_BYTES, timeout);
  const head = bytes.toString('latin1');
  if (GZIP.test(head)) {
    zlib ??= await import('./zlib.js');
    return (input.whole && zlib.gunzipAtOnce(input.whole)) ?? new Lookahead(zlib.gunzip(input));
  }
  if (ZSTD.test(head)) return new Lookahead((await import('./zstd.js')).unzstd(input));
  if (head.startsWith(TALLY_START))
    throw new UrltallyError('UNKNOWN_FORMAT', 'it is a saved tally, not a log. Run: urltally merge FILE');
  for (const [magic, what, unpack] of OTHER_CONTAINERS) {
    if (!magic.test(head)) continue;
    throw new UrltallyError(
      'UNKNOWN_FORMAT',
      `it is ${what}, which is not read directly. Run: ${unpack} FILE | urltally`,
    );
  }
  if (!mayBeCompressed(bytes, name) || !(await isBrotli(input, timeout))) return undefined;
  return new Lookahead((await import('./zlib.js')).unbrotli(input));
}

/** From the first bytes of an input and its name, without decoding any. */
export function mayBeCompressed(start: Buffer, name: string): boolean {
  const head = start.toString('latin1', 0, HEAD_BYTES);
  return GZIP.test(head) || ZSTD.test(head) || name.endsWith('.br') || (looksBinary(head) && !utf16Of(start));
}

function looksBinary(head: string): boolean {
  const controls = head.match(CONTROL_BYTES)?.length ?? 0;
  return controls > head.length / 50 || head.slice(0, 4).search(CONTROL_BYTES) >= 0;
}

/** Brotli has no signature, so the test is whether the start decodes. */
async function isBrotli(input: Lookahead, timeout: Timeout | undefined): Promise<boolean> {
  const { brotliDecompressSync, constants } = await import('node:zlib');
  const head = await input.peek(64 * KIB, timeout);
  try {
    const options = { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength: 64 * KIB };
    return brotliDecompressSync(head, options).length > 0 || head.length <= 2;
  } catch (error) {
    return systemCode(error) === 'ERR_BUFFER_TOO_LARGE';
  }
}
