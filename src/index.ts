/// <reference types="node" preserve="true" />

export type { Explanation } from './analysis/explain.js';
export type {
  AuditOptions,
  CleanOptions,
  DiffOptions,
  MergeOptions,
  RecordsOptions,
  RoutesOptions,
  ServeOptions,
  SuggestOptions,
  TallyOptions,
} from './api/call.js';
export { canonicalize, createCanonicalizer, explain } from './api/canonicalize.js';
export { createCleanStream } from './api/clean-stream.js';
export {
  type AuditResult,
  audit,
  type DiffResult,
  type DiffRow,
  diff,
  merge,
  type RequestRecord,
  records,
  routes,
  serve,
  suggest,
  type TallyResult,
  tally,
} from './api/commands.js';
export type { SuggestResult } from './commands/advice.js';
export type { DiffSummary } from './commands/diff.js';
export type { RoutesResult } from './commands/routes.js';
export type { Server } from './commands/serve.js';
export type { Config } from './config/config-keys.js';
export { loadConfig } from './config/load.js';
export type { Reject, Summary } from './engine/stats-collector.js';
export type { Row } from './output/result-set.js';
export { type ErrorCode, UrltallyError } from './util/errors.js';
export type { Logger } from './util/messages.js';
