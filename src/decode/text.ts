// The first half of reading: from the bytes as they are stored to the text of the input, decompressed, in UTF-8, and
// with one record a line.
import { tmpdir } from 'node:os';
import type { DetectOptions } from '../formats/records/format.js';
import { corrupt, systemCode } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { archiveRefused, type Container, containerOf, refuseOtherContainers } from './containers.js';
import { encodingOf, toUtf8, utf16Of } from './encoding.js';
import { arrayStartIn, isJsonDocument, recordsToLines } from './json-document.js';
import { crToLf, endsLinesWithCr } from './lines.js';
import { type Bytes, Lookahead, type Timeout } from './lookahead.js';
import type { ParquetRows } from './parquet.js';
import type { PageSpace } from './parquet-pages.js';
import { type Seekable, seekableFile, spooled } from './seekable.js';
import { isSitemap, sitemapToLines } from './sitemap.js';

const GZIP = /^\x1f\x8b/;
const ZSTD = /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/;
const CONTROL_BYTES = /[\0-\x08\x0b\x0c\x0e-\x1f]/g;
const SIGNATURE_BYTES = 512;

const HEAD_BYTES = 64 * KIB;
/** As when a gzip file is sent with gzip once more. */
const MAX_COMPRESSION_LAYERS = 3;
const DEFAULT_PAGE_BYTES = 256 * MIB;
export const AT_ONCE: Timeout = { milliseconds: 0, wouldDo: () => true };
const LIVE: Timeout = {
  milliseconds: 20,
  wouldDo: (held) => held.length >= 64 * KIB || /[\r\n]/.test(held.toString('latin1')),
};

export interface DecodeOptions extends DetectOptions {
  /** For Parquet. */
  readonly space?: PageSpace;
}

export interface Decoding {
  /** The input is still being written, so it is decoded and detected by what has come so far. */
  readonly isLive?: boolean | undefined;
  /** Where the input is a file: gives a descriptor of it, which the caller closes. */
  readonly openFile?: (() => number) | undefined;
}

/** The chain of stages that read one input. Each reads from the one before it. */
export class Stages {
  last: Lookahead;
  /** The text is the list of a sitemap's URLs. */
  isSitemap = false;
  /** Set where the text is the rows of a Parquet file. */
  parquet: ParquetRows | undefined;
  private readonly all: Lookahead[];
  private seekable: Seekable | undefined;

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

  /** The bytes of the last stage, to be read at any offset until the stages are closed. */
  async seek(tempDir: string, openFile?: () => number): Promise<Seekable> {
    const isFile = openFile && this.changesNothing && !this.last.whole;
    this.seekable = isFile ? seekableFile(openFile()) : await spooled(this.last, tempDir);
    return this.seekable;
  }

  close(): void {
    for (const stage of this.all) stage.close();
    this.seekable?.close();
    this.seekable = undefined;
  }
}

/** Adds the stages that decompress, and tells whether what they give is a container. */
export async function decompress(stages: Stages, name: string, timeout?: Timeout): Promise<Container | undefined> {
  for (let layer = 0; layer < MAX_COMPRESSION_LAYERS; layer++) {
    const inner = await decompressed(stages.last, layer === 0 ? name : '', timeout);
    if (!inner) break;
    stages.add(inner);
  }
  return containerOf((await stages.last.peek(SIGNATURE_BYTES, timeout && AT_ONCE)).toString('latin1'));
}

/** Adds the stages that decompress, and convert to UTF-8 and line feeds. */
export async function decode(
  stages: Stages,
  name: string,
  options: DecodeOptions,
  { isLive = false, openFile }: Decoding,
): Promise<void> {
  const timeout = isLive ? LIVE : undefined;
  const container = await decompress(stages, name, timeout);
  if (container === 'parquet') {
    const space = options.space ?? { tempDir: tmpdir(), pageBytes: DEFAULT_PAGE_BYTES };
    const { ParquetRows } = await import('./parquet.js');
    stages.parquet = new ParquetRows(await stages.seek(space.tempDir, openFile), space);
    return stages.add(stages.parquet);
  }
  if (container) throw archiveRefused(container);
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
  options: DecodeOptions,
  isLive = false,
): AsyncGenerator<Buffer> {
  const stages = new Stages(stored);
  try {
    await decode(stages, name, options, { isLive });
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
  refuseOtherContainers(head, name);
  if (containerOf(head) || !mayBeCompressed(bytes, name)) return undefined;
  // The lines inside a damaged container would otherwise be counted as far as they can be made out.
  const ending = /\.(zip|tar|parquet)$/i.exec(name)?.[1];
  if (ending) throw corrupt(ending, 'cut short or corrupt at its start');
  return (await isBrotli(input, timeout)) ? new Lookahead((await import('./zlib.js')).unbrotli(input)) : undefined;
}

/** Whether it may be other than lines of text, from its first bytes and its name, without decoding any. */
export function mayBeCompressed(start: Buffer, name: string): boolean {
  const head = start.toString('latin1', 0, SIGNATURE_BYTES);
  return (
    GZIP.test(head) ||
    ZSTD.test(head) ||
    !!containerOf(head) ||
    name.endsWith('.br') ||
    (looksBinary(head) && !utf16Of(start))
  );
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
