// output/ writes rows, with one writer for each format. This file chooses the writer.

import { OUTPUT_FORMATS, type OutputFormat } from '../base/output-formats.js';
import type { Result } from '../pipeline/result.js';
import { writeCsv } from './csv.js';
import { writeJson, writeNdjson } from './json.js';
import { sheetOf } from './sheet.js';
import { writeTsv } from './tsv.js';
import type { Writer } from './writer.js';

/** The formats that hold only rows. A report needs more than a sheet. */
export type DataFormat = Exclude<OutputFormat, 'html'>;

const WRITERS: Record<DataFormat, () => Promise<Writer>> = {
  tsv: async () => writeTsv,
  csv: async () => writeCsv,
  ndjson: async () => writeNdjson,
  json: async () => writeJson,
  parquet: async () => (await import('./parquet.js')).writeParquet,
};

const OTHER_ENDINGS: Record<string, OutputFormat> = { jsonl: 'ndjson', htm: 'html' };

export function formatOfFile(path: string | undefined): OutputFormat {
  const ending = /\.([a-z]+)$/.exec(path?.toLowerCase().replace(/\.gz$/, '') ?? '')?.[1] ?? '';
  return OUTPUT_FORMATS.find((format) => format === (OTHER_ENDINGS[ending] ?? ending)) ?? 'tsv';
}

export const writerFor = (format: DataFormat): Promise<Writer> => WRITERS[format]();

export async function resultAs(format: OutputFormat, result: Result): Promise<ReturnType<Writer>> {
  if (format === 'html') return (await import('./report/report.js')).writeReport(result);
  return (await writerFor(format))(sheetOf(result));
}
