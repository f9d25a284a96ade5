/// <reference types="node" preserve="true" />

export { type ErrorCode, UrltallyError } from './base/errors.js';
export type { Logger } from './base/logger.js';
export type { DiffSummary } from './commands/diff.js';
export type { SuggestResult } from './commands/suggest.js';
export type { Config } from './config/config.js';
export { loadConfig } from './config/load.js';
export type { Explanation } from './insight/explain.js';
export { type AuditResult, audit } from './library/audit.js';
export { canonicalize, createCanonicalizer, explain } from './library/canonicalize.js';
export { createCleanStream } from './library/clean-stream.js';
export { type DiffResult, type DiffRow, diff } from './library/diff.js';
export type {
  AuditOptions,
  CleanOptions,
  DiffOptions,
  MergeOptions,
  SuggestOptions,
  TallyOptions,
} from './library/options.js';
export { suggest } from './library/suggest.js';
export { merge, type TallyResult, tally } from './library/tally.js';
export type { Row } from './output/row.js';
export type { Reject } from './pipeline/ledger.js';
export type { Summary } from './pipeline/summary.js';
