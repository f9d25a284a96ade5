/** The formats that rows can be written in. Options name them, and output/ has a writer for each. */
export const OUTPUT_FORMATS = ['tsv', 'csv', 'ndjson', 'json', 'parquet', 'html', 'table'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
