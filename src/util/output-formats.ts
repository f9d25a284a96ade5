/** The formats that rows can be written in. Options name them, and output/ has a writer for each. */
export const OUTPUT_FORMATS = ['tsv', 'csv', 'ndjson', 'json', 'parquet', 'html', 'table'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** What `suggest` can write a cache's configuration for. */
export const CACHE_TARGETS = ['akamai', 'no-vary-search'] as const;
