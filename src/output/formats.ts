// output/ writes rows, with one writer for each format. This file chooses the writer.

import type { Result } from '../engine/result.js';
import { OUTPUT_FORMATS, type OutputFormat } from '../util/output-formats.js';
import { writeCsv, writeTsv } from './delimited.js';
import { resultSetOf } from './result-set.js';
import { type WriteOptions, type Writer, writeJson, writeNdjson } from './writer.js';

/** The formats that hold only rows. A report needs more than a result set. */
export type DataFormat = Exclude<OutputFormat, 'html'>;

const WRITERS: Record<DataFormat, () => Promise<Writer>> = {
  tsv: async () => writeTsv,
  csv: async () => writeCsv,
  ndjson: async () => writeNdjson,
  json: async () => writeJson,
  parquet: async () => (await import('./parquet.js')).writeParquet,
  table: async () => (await import('./table.js')).writeTable,
};

const FORMATS_BY_ENDING = new Map<string, OutputFormat>([
  ...OUTPUT_FORMATS.filter((format) => format !== 'table').map((format) => [format, format] as const),
  ['jsonl', 'ndjson'],
  ['htm', 'html'],
]);

/** In lower case, and before any `.gz`. It is empty where the name has none. */
export const endingOf = (path: string | undefined): string =>
  /\.([a-z][a-z\d]*|7z)$/.exec(path?.toLowerCase().replace(/\.gz$/, '') ?? '')?.[1] ?? '';

export const formatOfFile = (path: string | undefined): OutputFormat | undefined =>
  FORMATS_BY_ENDING.get(endingOf(path));

export const writerFor = (format: DataFormat): Promise<Writer> => WRITERS[format]();

export async function resultAs(
  format: OutputFormat,
  result: Result,
  options: WriteOptions,
): Promise<ReturnType<Writer>> {
  if (format === 'html') return (await import('./report/report.js')).writeReport(result);
  return (await writerFor(format))(resultSetOf(result), options);
}
