import type { MetricColumn } from '../aggregate/metrics.js';
import type { Grouping } from '../engine/job/job.js';
import { type ResultSet, valueIn } from './result-set.js';

/** A row as NDJSON has it. Its key is named after what it is grouped by; the period and metrics are there when they were asked for. */
export type Row<By extends Grouping = 'url'> = { readonly [Key in By]: string } & {
  readonly period?: string;
  readonly count: number;
} & {
  readonly [Column in MetricColumn as Column['name']]?: Column['type'] extends 'time' ? string | null : number;
};

/** The current row. */
export function rowOf({ rows, hasPeriods, leading, by, trailing }: ResultSet): Record<string, unknown> {
  const row: Record<string, unknown> = hasPeriods ? { period: rows.period } : {};
  row[by] = rows.key();
  for (const column of leading) row[column.name] = valueIn(rows, column);
  for (const column of trailing) row[column.name] = valueIn(rows, column);
  return row;
}
