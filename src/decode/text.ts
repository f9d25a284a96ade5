// The first half of reading: from the bytes as they are stored to the text of the input, decompressed, in UTF-8, and
// with one record a line.
import type { InputOptions } from '../formats/records/format.js';
import { systemCode, UrltallyError } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import { encodingOf, toUtf8, utf16Of } from './encoding.js';
import { arrayStartIn, isJsonDocument, recordsToLines } from './json-document.js';
import { crToLf, endsLinesWithCr } from './lines.js';
import { type Bytes, Lookahead, type Timeout } from './lookahead.js';
import { isSitemap, sitemapToLines } from './sitemap.js';

const GZIP = /^\x1f\x8b/;
const ZSTD = /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/;
const CONTROL_BYTES = /[\0-\x08\x0b\x0c\x0e-\x1f]/g;
const SIGNATURE_BYTES = 512;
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

const HEAD_BYTES = 64 * KIB;
/** As when a gzip file is sent with gzip once more. */
const MAX_COMPRESSION_LAYERS = 3;
const LIVE: Timeout = {
  milliseconds: 20,
  wouldDo: (held) => held.length >= 64 * KIB || /[\r\n]/.test(held.toString('latin1')),
};

/** The chain of stages that read one input. Each reads from the one before it. */
export class Stages {
  last: Lookahead;
  /** The text is the list of a sitemap's URLs. */
  isSitemap = false;
  private readonly all: Lookahead[];

  constructor(stored: Bytes) {
    this.last = new Lookahead(stored);
    this.all = [this.last];
  }

  get changesNothing(): boolean {
    return this.all.length === 1;
  }

  /** Damaged data is the cause of whatever later stages made of it. */
  get firstFailure(): unknown {
    return this.all.find((stage) => stage.failure)?.failure?.error;
  }

  add(stage: AsyncIterable<Buffer>): void {
    this.last = stage instanceof Lookahead ? stage : new Lookahead(stage);
    this.all.push(this.last);
  }

  close(): void {
    for (const stage of this.all) stage.close();
  }
}

/**
 * Adds the stages that decompress, and convert to UTF-8 and line feeds. A live input is decoded by what has come so
 * far.
 */
export async function decode(stages: Stages, name: string, options: InputOptions, isLive = false): Promise<void> {
  const timeout = isLive ? LIVE : undefined;
  for (let layer = 0; layer < MAX_COMPRESSION_LAYERS; layer++) {
    const inner = await decompressed(stages.last, layer === 0 ? name : '', timeout);
    if (!inner) break;
    stages.add(inner);
  }
  const encoding = encodingOf(await stages.last.peek(64, timeout), options.encoding);
  if (encoding !== undefined) stages.add(toUtf8(stages.last, encoding));
  if (endsLinesWithCr(await stages.last.peek(HEAD_BYTES, timeout))) stages.add(crToLf(stages.last));
  // XML is no live log, and its first line does not show whether it is a sitemap.
  const isXml = isLive && (await stages.last.peek(5, timeout)).toString('latin1').startsWith('<?xml');
  const head = await stages.last.peek(HEAD_BYTES, isXml ? undefined : timeout);
  if (options.format === 'text') return;
  stages.isSitemap = isSitemap(head);
  if (stages.isSitemap) stages.add(sitemapToLines(stages.last));
  else if (isJsonDocument(head)) stages.add(recordsToLines(stages.last, arrayStartIn(head)));
}

export async function* textOf(
  stored: Bytes,
  name: string,
  options: InputOptions,
  isLive = false,
): AsyncGenerator<Buffer> {
  const stages = new Stages(stored);
  try {
    await decode(stages, name, options, isLive);
    yield* stages.last;
  } finally {
    stages.close();
  }
}

let zlib: typeof import('./zlib.js') | undefined;

/** The bytes inside a compressed input, known by content. Undefined when it is not compressed. */
async function decompressed(
  input: Lookahead,
  name: string,
  timeout: Timeout | undefined,
): Promise<Lookahead | undefined> {
  const bytes = await input.peek(SIGNATURE_BYTES, timeout);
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
  const head = start.toString('latin1', 0, SIGNATURE_BYTES);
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
