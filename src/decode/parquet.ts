// Rewrites a Parquet file as one JSON object a row, so that its columns are found as the keys of any JSON log are. It is
// imported only when an input needs it.
import type { FileMetaData, RowGroup, SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import { totalsWarnings } from '../formats/generic/csv.js';
import { parserFor } from '../formats/parser.js';
import type { Field } from '../formats/records/fields.js';
import { type Fields, fieldEntries, type Layout, NotCounted } from '../formats/records/layout.js';
import type { FirstLines } from '../formats/records/lines.js';
import { toBytes } from '../uri/bytes.js';
import { pause } from '../util/async.js';
import { corrupt } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import { ColumnReader, check, type PageSpace, type RowGroupReading, reusing, tooLarge } from './parquet-pages.js';
import { asDamage, type Seekable } from './seekable.js';

/** The length of the footer, and `PAR1`. */
const TRAILER_BYTES = 8;
/** How much larger a footer is once it is parsed. */
const FOOTER_GROWTH = 8;
/** Rows are rewritten in batches of about this size, which the garbage collector frees while they are young. */
const BATCH_BYTES = 64 * KIB;

/** The path from the root to each column of values in this part of the schema, in the order of the file. */
const leavesOf = (path: SchemaTree[]): SchemaTree[][] => {
  const { children } = path.at(-1) as SchemaTree;
  return children.length === 0 ? [path] : children.flatMap((child) => leavesOf([...path, child]));
};

const isVariant = ({ element }: SchemaTree) => element.logical_type?.type === 'VARIANT';

function readFooter(file: Seekable, mostBytes: number): { metadata: FileMetaData; root: SchemaTree } {
  const trailer = file.read(Math.max(0, file.size - TRAILER_BYTES), file.size);
  if (trailer.toString('latin1', 4) !== 'PAR1') throw corrupt('Parquet', 'cut short, or is still being written');
  try {
    const length = trailer.readUInt32LE() + TRAILER_BYTES;
    check(length < file.size, 'its footer is longer than the file');
    if (length * FOOTER_GROWTH > mostBytes) throw tooLarge('its footer');
    const metadata = parquetMetadata(file.read(file.size - length, file.size), { geoparquet: false });
    const rows = metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
    check(rows === metadata.num_rows, 'its row groups do not add up to its rows');
    for (const element of metadata.schema) element.name = toBytes(element.name ?? '');
    const root = parquetSchema(metadata);
    check(root.count === metadata.schema.length && root.children.length > 0, 'its schema is malformed');
    return { metadata, root };
  } catch (error) {
    throw asDamage('Parquet', error);
  }
}

export class ParquetRows implements AsyncIterable<Buffer> {
  readonly warnings: readonly string[];
  private readonly buffers = { stored: reusing(), decompressed: reusing() };
  private readonly rowGroups: readonly RowGroup[];
  private readonly leaves: SchemaTree[][];
  /** Those at the top of the schema that are still read. */
  private columns: SchemaTree[];
  /** The columns that have had a value. */
  private readonly filled = new Set<SchemaTree>();

  constructor(
    private readonly file: Seekable,
    private readonly space: PageSpace,
  ) {
    const { metadata, root } = readFooter(file, space.pageBytes);
    this.rowGroups = metadata.row_groups;
    this.leaves = leavesOf([root]);
    const unread = new Set(this.leaves.flatMap((path) => (path.some(isVariant) ? (path[1] ?? []) : [])));
    this.columns = root.children.filter((column) => !unread.has(column));
    this.warnings = [
      ...totalsWarnings(root.children.map(({ element }) => element.name)),
      ...[...unread].map(({ path }) => `its column "${path}" has the type VARIANT, and is not read. Export it as JSON`),
    ];
  }

  /**
   * From here on, reads only the columns of these fields. Detection knows nothing of a column that has had no value, or
   * that stands in for another, so those stay too.
   */
  narrow(layout: Layout, sample: FirstLines, fields: readonly Field[]): void {
    const { syntax, framing } = layout;
    if (syntax.kind !== 'json') return;
    const parse = parserFor(layout);
    const hasUrl = (fields: Fields | NotCounted) =>
      !(fields instanceof NotCounted) && !!(fields.target ?? fields.request);
    // A layout that reads none of the first rows is a guess, and the later rows are detected anew.
    if (!sample.some((line) => hasUrl(parse(line)))) return;
    const paths = syntax.variants.flatMap(fieldEntries).filter(([field]) => fields.includes(field));
    const id = framing?.kind === 'json' ? framing.idPath[0] : undefined;
    const keys = new Set([syntax.requires, id, ...paths.map(([, [key]]) => key)]);
    this.columns = this.columns.filter((column) => {
      const { name } = column.element;
      return keys.has(name) || !this.filled.has(column) || syntax.late?.seen.includes(name) === false;
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    let batchRows = 1;
    let readers = new Map<SchemaTree, ColumnReader[]>();
    const allReaders = () => [...readers.values()].flat();
    try {
      for (const group of this.rowGroups) {
        readers = this.readersOf(group);
        for (let left = Number(group.num_rows); left > 0; ) {
          const rows = Math.min(left, batchRows);
          const lines = await this.linesOf(readers, rows);
          left -= rows;
          if (left === 0) for (const reader of allReaders()) reader.checkEnd();
          batchRows = Math.min(batchRows * 8, Math.ceil((BATCH_BYTES * rows) / lines.length));
          yield lines;
        }
        for (const reader of allReaders()) reader.close();
        await pause();
      }
    } catch (error) {
      throw asDamage('Parquet', error);
    } finally {
      for (const reader of allReaders()) reader.close();
    }
  }

  private readersOf({ columns: chunks, num_rows: rows }: RowGroup): Map<SchemaTree, ColumnReader[]> {
    const { file, buffers, space } = this;
    const reading: RowGroupReading = { file, buffers, ...space, heldBytes: 0, dictionaryBytes: 0 };
    const readers = new Map(this.columns.map((column) => [column, [] as ColumnReader[]]));
    check(rows >= 0 && chunks.length === this.leaves.length, 'a row group does not match the schema');
    for (const [index, schemaPath] of this.leaves.entries()) {
      const [chunk, { path, element }] = [chunks[index]?.meta_data, schemaPath.at(-1) as SchemaTree];
      const isAlike = chunk?.type === element.type && toBytes(String(chunk?.path_in_schema)) === String(path);
      check(chunk && isAlike, 'a column does not match the schema');
      readers.get(schemaPath[1] as SchemaTree)?.push(new ColumnReader(reading, chunk, schemaPath));
    }
    return readers;
  }

  private async linesOf(readers: Map<SchemaTree, ColumnReader[]>, rows: number): Promise<Buffer> {
    for (const [column, own] of readers) {
      if (this.columns.includes(column)) continue;
      for (const reader of own) reader.close();
      readers.delete(column);
    }
    const columns: { key: string; values: unknown[] }[] = [];
    for (const [column, own] of readers) {
      const values = await valuesOf(column, own, rows);
      if (values.some((value) => value !== null && value !== '' && value !== '-')) this.filled.add(column);
      columns.push({ key: `${columns.length === 0 ? '' : ','}${JSON.stringify(column.element.name)}:`, values });
    }
    let text = '';
    for (let row = 0; row < rows; row++) {
      text += '{';
      for (const { key, values } of columns) text += key + JSON.stringify(values[row] ?? null);
      text += '}\n';
    }
    return Buffer.from(text, 'latin1');
  }
}

async function valuesOf(column: SchemaTree, readers: readonly ColumnReader[], rows: number): Promise<unknown[]> {
  const parts = new Map<string, unknown[]>();
  for (const reader of readers) parts.set(reader.name, await reader.take(rows));
  assembleNested(parts, column, DEFAULT_PARSERS);
  return parts.get(column.element.name) ?? [];
}
