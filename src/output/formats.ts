// The table of output formats. One entry gives a format its name in `--output-format`, its file endings and its writer.
import type { Result } from '../engine/result.js';
import { writeCsv, writeList, writeTsv } from './delimited.js';
import { type Writer, writeJson, writeNdjson } from './result-set.js';

export interface OutputFormatDefinition {
  /** A file whose name ends in one of these gets this format. */
  readonly endings: readonly string[];
  /** What a server calls it. Default: plain text. */
  readonly mediaType?: string;
  /** More rows can follow those that have been written. Any other format is whole only at its end. */
  readonly isAppendable?: boolean;
  /** Its name in messages. Set where it is not text, and so must not go to a terminal. */
  readonly binaryName?: string;
  /** It is made from the whole count and its evidence, and not only from rows. */
  readonly isReport?: boolean;
  /** It shows the cells of a count's rows, which a comparison lacks. They can be read only in key order. */
  readonly needsCells?: boolean;
  /** It needs to know of all rows before the first, so it cannot list requests. */
  readonly needsAllRows?: boolean;
  /** A writer that few runs need is loaded only then, which keeps the start short. */
  load(): Promise<Writer>;
}

export const OUTPUT_FORMATS = {
  tsv: { endings: ['tsv'], isAppendable: true, load: async () => writeTsv },
  csv: { endings: ['csv'], mediaType: 'text/csv; charset=utf-8', isAppendable: true, load: async () => writeCsv },
  ndjson: {
    endings: ['ndjson', 'jsonl'],
    mediaType: 'application/x-ndjson',
    isAppendable: true,
    load: async () => writeNdjson,
  },
  json: { endings: ['json'], mediaType: 'application/json', load: async () => writeJson },
  parquet: {
    endings: ['parquet'],
    mediaType: 'application/vnd.apache.parquet',
    binaryName: 'Parquet',
    load: async (): Promise<Writer> => (await import('./parquet.js')).writeParquet,
  },
  html: {
    endings: ['html', 'htm'],
    mediaType: 'text/html; charset=utf-8',
    isReport: true,
    needsAllRows: true,
    async load(): Promise<Writer> {
      const { writeReport } = await import('./report/report.js');
      return ({ result }) => writeReport(result as Result);
    },
  },
  table: {
    endings: [],
    isAppendable: true,
    needsAllRows: true,
    load: async (): Promise<Writer> => (await import('./table.js')).writeTable,
  },
  prometheus: {
    endings: ['prom'],
    needsCells: true,
    needsAllRows: true,
    load: async (): Promise<Writer> => (await import('./prometheus.js')).writePrometheus,
  },
  list: { endings: [], isAppendable: true, load: async () => writeList },
} as const satisfies Record<string, OutputFormatDefinition>;

export type OutputFormat = keyof typeof OUTPUT_FORMATS;

export const outputFormatNamed = (name: OutputFormat): OutputFormatDefinition => OUTPUT_FORMATS[name];

export const outputFormatsWhere = (test: (format: OutputFormatDefinition) => unknown): OutputFormat[] =>
  (Object.keys(OUTPUT_FORMATS) as OutputFormat[]).filter((name) => test(OUTPUT_FORMATS[name]));

export const OUTPUT_FORMAT_NAMES = outputFormatsWhere(() => true);

/** In lower case, and before any `.gz`. It is empty where the name has none. */
export const endingOf = (path: string | undefined): string =>
  /\.([a-z][a-z\d]*|7z)$/.exec(path?.toLowerCase().replace(/\.gz$/, '') ?? '')?.[1] ?? '';

export const formatOfFile = (path: string | undefined): OutputFormat | undefined =>
  outputFormatsWhere(({ endings }) => endings.includes(endingOf(path)))[0];
