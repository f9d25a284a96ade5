// Reads one column of a row group, a page at a time. hyparquet parses and decodes; its own reader is not used because it
// holds a whole column as objects, and trusts every length in a damaged file.

import type { ColumnMetaData, CompressionCodec, Encoding, PageHeader, SchemaTree } from 'hyparquet';
import { assembleLists } from 'hyparquet/src/assemble.js';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { crc32 } from './crc32.js';
import { Lookahead } from './lookahead.js';
import { type Conversion, conversionOf, type Stored } from './parquet-values.js';
import type { Seekable } from './seekable.js';
import { gunzip, unbrotli } from './zlib.js';

const USUAL_HEADER_BYTES = KIB;
const WINDOW_BYTES = 64 * KIB;
/** Writers fill up the last run of a page. */
const MAX_PADDING_VALUES = 4096;
const MAX_HEADER_BYTES = 16 * MIB;
/** For its levels, and its index or offset. */
const BYTES_A_VALUE = 6;
/** For a value that JavaScript holds as an object. */
const BYTES_AN_OBJECT = 48;

const STAGES: Partial<Record<CompressionCodec, (input: Lookahead) => AsyncIterable<Buffer>>> = {
  GZIP: gunzip,
  BROTLI: unbrotli,
};

export function check(isTrue: unknown, fault: string): asserts isTrue {
  if (!isTrue) throw new Error(fault);
}

export const tooLarge = (what: string) =>
  new UrltallyError(
    'NEEDS_OPTION',
    `${what} needs more memory than a thread has for it. Raise ${option('memory')}, lower ${option('workers')}, or write smaller files and row groups`,
  );

/** Gives the same memory each time. Spent pages would pile up faster than the garbage collector frees them. */
export function reusing(): (size: number) => Buffer {
  let buffer = Buffer.alloc(0);
  return (size) => {
    // What is never written to takes no memory.
    if (size > buffer.length) buffer = Buffer.allocUnsafeSlow(size * 4);
    return buffer.subarray(0, size);
  };
}

/** Fills `page` with what the bytes hold. */
async function decompress(bytes: Buffer, codec: CompressionCodec, page: Buffer): Promise<void> {
  if (codec === 'SNAPPY') return snappyUncompress(bytes, page);
  check(codec, 'a column names no compression');
  const stage = codec === 'ZSTD' ? (await import('./zstd.js')).unzstd : STAGES[codec];
  if (!stage) {
    const remedy = 'Write it with Snappy, gzip or zstd';
    throw new UrltallyError('UNKNOWN_FORMAT', `it is Parquet compressed with ${codec}, which is not read. ${remedy}`);
  }
  let filled = 0;
  for await (const chunk of stage(new Lookahead(bytes))) {
    check(filled + chunk.length <= page.length, 'a page is longer than it says');
    filled += chunk.copy(page, filled);
  }
  check(filled === page.length, 'a page is shorter than it says');
}

export interface PageSpace {
  readonly tempDir: string;
  /** The memory that each thread has for pages. */
  readonly pageBytes: number;
}

/** What the columns of a row group share. */
export interface RowGroupReading extends PageSpace {
  readonly file: Seekable;
  readonly buffers: Readonly<Record<'stored' | 'decompressed', (size: number) => Buffer>>;
  /** The text of the pages that are in memory. */
  heldBytes: number;
  dictionaryBytes: number;
}

type Values = (index: number) => unknown;

interface Page {
  /** The number of its values, with the nulls. */
  readonly length: number;
  /** Either is empty where the schema leaves no choice. */
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  /** Without the nulls. */
  readonly values: Values;
  /** Where the next page starts in the file. */
  readonly end: number;
}

const readerOf = ({ buffer, byteOffset, length }: Uint8Array) => ({
  view: new DataView(buffer, byteOffset, length),
  offset: 0,
});
const asBuffer = ({ buffer, byteOffset, length }: Uint8Array) => Buffer.from(buffer, byteOffset, length);

/** Without `bytes`, the runs follow their own length. hyparquet would spend minutes on a run of a damaged length. */
function readRuns(
  reader: ReturnType<typeof readerOf>,
  width: number,
  into: Uint8Array | Uint32Array,
  bytes?: number,
): void {
  const ahead = { view: reader.view, offset: reader.offset + (bytes === undefined ? 4 : 0) };
  for (let seen = 0; seen < into.length; ) {
    const header = readVarInt(ahead);
    const [isPacked, length] = [header & 1, header >>> 1];
    seen += isPacked ? length * 8 : length;
    ahead.offset += isPacked ? length * width : Math.ceil(width / 8);
    check(seen <= into.length + MAX_PADDING_VALUES, 'a run is longer than its page');
  }
  readRleBitPackedHybrid(reader, width, into, bytes);
}

type TextAt = (start: number, end: number) => ByteString;

const textIn =
  (data: Buffer): TextAt =>
  (start, end) =>
    data.toString('latin1', start, end);

/** For texts that are asked for in order. */
function windowOn(file: Scratch, size: number): TextAt {
  let [window, first, last] = [Buffer.allocUnsafe(WINDOW_BYTES), 0, 0];
  return (start, end) => {
    if (end > last) {
      if (end - start > window.length) window = Buffer.allocUnsafe(end - start);
      [first, last] = [start, Math.min(size, start + window.length)];
      file.read(window.subarray(0, last - first), first);
    }
    return window.toString('latin1', start - first, end - first);
  };
}

/** Where a page's byte arrays are: each starts `gap` bytes after one of the `ends`, and stops at the next. */
function placesOf(
  data: Buffer,
  count: number,
  first: number,
  gap: number,
  lengthOf: (index: number, at: number) => number,
) {
  const ends = new Uint32Array(count + 1).fill(first);
  for (let index = 0, at = first; index < count; ends[++index] = at) {
    at += gap + lengthOf(index, at);
    check(at <= data.length, 'a value lies outside its page');
  }
  return { ends, gap };
}

const plainPlaces = (data: Buffer, count: number) => placesOf(data, count, 0, 4, (_, at) => data.readUInt32LE(at));

function deltaPlaces(data: Buffer, count: number) {
  const [reader, lengths] = [readerOf(data), new Int32Array(count)];
  deltaBinaryUnpack(reader, count, lengths);
  return placesOf(data, count, reader.offset, 0, (index) => (lengths[index] as number) >>> 0);
}

/** @internal */
export class ColumnReader {
  /** Its path, with dots. */
  readonly name: string;
  private readonly leaf: SchemaTree;
  private readonly maxDefinition: number;
  private readonly maxRepetition: number;
  private readonly convert: Conversion;
  private readonly end: number;
  private readonly overflow: Scratch;
  private heldBytes = 0;
  private dictionary: Values | undefined;
  private page: Page | undefined;
  private pageStart: number;
  /** Of the page, with and without the nulls. */
  private levelsTaken = 0;
  private valuesTaken = 0;
  /** In this page and those after it. */
  private levelsLeft: number;
  private nulls = 0;

  /** `schemaPath` leads from the root to the column. */
  constructor(
    private readonly group: RowGroupReading,
    private readonly chunk: ColumnMetaData,
    private readonly schemaPath: SchemaTree[],
  ) {
    this.leaf = schemaPath.at(-1) as SchemaTree;
    this.name = this.leaf.path.join('.');
    this.maxDefinition = getMaxDefinitionLevel(schemaPath);
    this.maxRepetition = getMaxRepetitionLevel(schemaPath);
    this.overflow = new Scratch(group.tempDir);
    this.convert = conversionOf(this.leaf.element);
    this.pageStart = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.end = this.pageStart + Number(chunk.total_compressed_size);
    this.levelsLeft = Number(chunk.num_values);
  }

  /** The values of the next rows. Those of a nested column are in lists, as `assembleNested` takes them. */
  async take(rows: number): Promise<unknown[]> {
    const [definitions, repetitions, values]: [number[], number[], unknown[]] = [[], [], []];
    const { maxDefinition, maxRepetition } = this;
    const isFlat = this.schemaPath.length === 2 && maxRepetition === 0;
    let begun = 0;
    // The list of a row may go on in the next page.
    while (this.levelsLeft > 0 && (begun < rows || maxRepetition > 0)) {
      const page = this.page ?? (await this.nextPage());
      for (; this.levelsTaken < page.length; this.levelsTaken++) {
        const repetition = maxRepetition && (page.repetitions[this.levelsTaken] as number);
        if (repetition === 0 && begun === rows) break;
        if (repetition === 0) begun++;
        const definition = maxDefinition && (page.definitions[this.levelsTaken] as number);
        if (definition === maxDefinition) values.push(page.values(this.valuesTaken++));
        else if (isFlat) {
          values.push(null);
          this.nulls++;
        }
        if (!isFlat) definitions.push(definition);
        if (maxRepetition) repetitions.push(repetition);
      }
      if (this.levelsTaken < page.length) break;
      [this.pageStart, this.levelsTaken, this.valuesTaken] = [page.end, 0, 0];
      this.levelsLeft -= page.length;
      this.release();
    }
    check(begun === rows, 'a column has too few rows');
    return isFlat ? values : (assembleLists([], definitions, repetitions, values, this.schemaPath) as unknown[]);
  }

  close(): void {
    this.release();
    this.overflow.close();
  }

  /** After the last row. Most writers keep no checksums, so what can be compared is. */
  checkEnd(): void {
    check(this.levelsLeft === 0, 'a column has too many rows');
    const stated = Number(this.chunk.statistics?.null_count ?? -1);
    check(stated < 0 || this.nulls <= stated, 'a column has lost values');
  }

  private async nextPage(): Promise<Page> {
    while (!this.page) {
      const { header, start } = this.readHeader();
      const end = start + header.compressed_page_size;
      const size = header.uncompressed_page_size;
      check(end >= start && end <= this.end, 'a page lies outside its column');
      check(size <= this.chunk.total_uncompressed_size, 'a page is larger than its column');
      if (header.type === 'DICTIONARY_PAGE') {
        this.dictionary = await this.readDictionary(header, start);
        this.pageStart = end;
        this.release();
      } else this.page = await this.readPage(header, start);
    }
    return this.page;
  }

  /** Nothing gives a header's length, and its statistics may be long. */
  private readHeader(): { header: PageHeader; start: number } {
    for (let bytes = USUAL_HEADER_BYTES; ; bytes *= 16) {
      const end = Math.min(this.end, this.pageStart + bytes);
      const reader = readerOf(this.group.file.read(this.pageStart, end));
      try {
        return { header: parquetHeader(reader), start: this.pageStart + reader.offset };
      } catch (error) {
        if (end === this.end || bytes >= MAX_HEADER_BYTES) throw error;
      }
    }
  }

  /** `bytes` is the memory that the page will take. */
  private readBody({ compressed_page_size: size, crc }: PageHeader, start: number, bytes: number): Buffer {
    const { file, buffers, dictionaryBytes, pageBytes } = this.group;
    if (dictionaryBytes + bytes > pageBytes) throw tooLarge(`a page of its column "${this.name}"`);
    const body = file.read(start, start + size, buffers.stored);
    check(crc === undefined || crc32(body) === crc >>> 0, 'a page does not match its checksum');
    return body;
  }

  private async decompressed(bytes: Buffer, size: number): Promise<Buffer> {
    if (this.chunk.codec === 'UNCOMPRESSED') return bytes;
    const page = this.group.buffers.decompressed(size);
    if (size > 0) await decompress(bytes, this.chunk.codec, page);
    return page;
  }

  private async readDictionary(header: PageHeader, start: number): Promise<Values> {
    const [size, length = -1] = [header.uncompressed_page_size, header.dictionary_page_header?.num_values];
    check(length >= 0 && length <= size * 8 && !this.dictionary, 'a dictionary is malformed');
    const bytes = size + length * BYTES_AN_OBJECT;
    const values = this.decode(await this.decompressed(this.readBody(header, start, bytes), size), 'PLAIN', length);
    this.group.dictionaryBytes += bytes;
    const entries = Array.from({ length }, (_, index) => values(index));
    return (index) => {
      check(index < length, 'a value is not in its dictionary');
      return entries[index];
    };
  }

  private async readPage(header: PageHeader, start: number): Promise<Page> {
    const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = header;
    const { num_values: length = -1, encoding } = v1 ?? v2 ?? {};
    check(encoding && length >= 0 && length <= this.levelsLeft, 'the header of a page is malformed');
    const bytes = size + length * (encoding === 'DELTA_BYTE_ARRAY' ? BYTES_AN_OBJECT * 3 : BYTES_A_VALUE);
    const body = this.readBody(header, start, bytes);
    // Version 2 leaves the levels uncompressed, and has their lengths in its header.
    const whole = v2 ? body : await this.decompressed(body, size);
    const reader = readerOf(whole);
    const readLevels = (most: number, levelBytes: number | undefined) => {
      const levels = new Uint8Array(most && length);
      if (most || levelBytes) readRuns(reader, 32 - Math.clz32(most), levels, levelBytes);
      return levels;
    };
    const repetitions = readLevels(this.maxRepetition, v2?.repetition_levels_byte_length);
    const definitions = readLevels(this.maxDefinition, v2?.definition_levels_byte_length);
    let filled = length;
    for (const level of definitions) if (level !== this.maxDefinition) filled--;
    const rest = whole.subarray(reader.offset);
    const data = v2 && v2.is_compressed !== false ? await this.decompressed(rest, size - reader.offset) : rest;
    const values = filled === 0 ? () => null : this.decode(data, encoding, filled);
    return { length, definitions, repetitions, values, end: start + body.length };
  }

  private release(): void {
    this.group.heldBytes -= this.heldBytes;
    [this.page, this.heldBytes] = [undefined, 0];
  }

  /** DuckDB writes a whole column of a row group as one page. Where those do not fit side by side, they wait on disk. */
  private keep(data: Buffer): TextAt {
    const { group, overflow } = this;
    if (data.length > WINDOW_BYTES && group.heldBytes + data.length > group.pageBytes / 4) {
      overflow.write(data, 0);
      return windowOn(overflow, data.length);
    }
    group.heldBytes += data.length;
    this.heldBytes += data.length;
    return textIn(Buffer.from(data));
  }

  /** The encodings that hold most of a log stay compact until a value is asked for. `data` is not kept. */
  private decode(data: Buffer, encoding: Encoding, count: number): Values {
    const { convert, dictionary, chunk } = this;
    if (encoding.endsWith('DICTIONARY')) {
      const [indexes, width = 0] = [new Uint32Array(count), data[0]];
      check(dictionary && width <= 32, 'a page has no dictionary');
      if (width > 0) readRuns(readerOf(data.subarray(1)), width, indexes, data.length - 1);
      return (index) => dictionary(indexes[index] as number);
    }
    if (chunk.type === 'BYTE_ARRAY' && (encoding === 'PLAIN' || encoding === 'DELTA_LENGTH_BYTE_ARRAY')) {
      const { ends, gap } = encoding === 'PLAIN' ? plainPlaces(data, count) : deltaPlaces(data, count);
      const textAt = this.keep(data);
      return (index) => convert(textAt((ends[index] as number) + gap, ends[index + 1] as number));
    }
    if (encoding === 'RLE') {
      const bits = new Uint8Array(count);
      readRuns(readerOf(data), 1, bits);
      return (index) => bits[index] === 1;
    }
    // With no path in the schema, hyparquet expects no levels.
    const column = { ...chunk, element: this.leaf.element, schemaPath: [], pathInSchema: [], parsers: DEFAULT_PARSERS };
    const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
    const { dataPage } = readDataPage(new Uint8Array(data), { ...levels, num_values: count, encoding }, column);
    return (index) => {
      const stored: Stored | Uint8Array = dataPage[index];
      return convert(stored instanceof Uint8Array ? asBuffer(stored).toString('latin1') : stored);
    };
  }
}
