import * as abi from '../../../workers/kernel/abi.js';
import { bitOfSize } from '../../../workers/kernel/formulas.js';
import type { ValueColumns } from '../../aggregate/columns.js';
import { columnsOf, inColumnOrder, METRICS, type MetricDefinition } from '../../aggregate/metrics.js';
import type { Dialect, Fields } from '../../formats/records/layout.js';
import { logged } from '../../formats/records/request-url.js';
import { bytesOf, timeOf } from '../../formats/records/values.js';
import type { Job } from '../job/job.js';

const BAD_SIZE = 'some lines have a size that is not a whole number. They add nothing to the bytes served';
const BAD_TIME = 'some lines have a time that cannot be read. They are left out of first and last seen';

/** Works out what a request adds to its row: for the reference path as values, and for the kernel as update ops. */
export class Measurer {
  private readonly columns: ValueColumns;
  private readonly placed: readonly { metric: MetricDefinition; at: number; warns: boolean }[];

  constructor({ metrics, optionalMetrics }: Pick<Job, 'metrics' | 'optionalMetrics'>) {
    this.columns = columnsOf(metrics);
    this.placed = inColumnOrder(metrics).map((name) => {
      const metric: MetricDefinition = METRICS[name];
      const at = this.columns.indexOf(metric.columns[0]?.name ?? '');
      return { metric, at, warns: !optionalMetrics?.includes(name) };
    });
  }

  /** Writes the values that follow the count. */
  measure(fields: Fields, dialect: Dialect, values: Float64Array, warnings: Set<string>): void {
    if (this.placed.length === 0) return;
    for (let index = 1; index < values.length; index++) values[index] = this.columns.neutral[index] as number;
    const [size, time] = [bytesOf(fields, dialect), timeOf(fields)];
    for (const { metric, at, warns } of this.placed) {
      metric.amounts(fields, dialect).forEach((amount, index) => {
        if (warns && amount === abi.ITS_SIZE && size === undefined) warnings.add(BAD_SIZE);
        const value = amountOf(amount, size ?? 0, time);
        if (value !== undefined) values[at + index] = value;
      });
    }
    if (time === undefined && this.warnsOfTime(fields, dialect)) warnings.add(BAD_TIME);
  }

  /** For a time that cannot be read. */
  warnsOfTime({ time }: Fields, dialect: Dialect): boolean {
    return logged(time, dialect) !== '' && this.placed.some(({ metric, warns }) => warns && metric === METRICS.time);
  }

  updateOpsFor(context: Fields, dialect: Dialect): number[] {
    const { additions } = this.columns;
    return this.placed.flatMap(({ metric, at }) =>
      metric
        .amounts(context, dialect)
        .flatMap((amount, index) =>
          amount ? ((at + index) << 16) | ((additions[at + index] ?? 0) << 8) | amount : [],
        ),
    );
  }
}

function amountOf(amount: number, size: number, time: number | undefined): number | undefined {
  if (amount === 0 || (amount & abi.IF_SIZED && size === 0)) return undefined;
  const kind = amount & ~abi.IF_SIZED;
  return kind === abi.ONE ? 1 : kind === abi.ITS_SIZE ? size : kind === abi.ITS_TIME ? time : 1 << bitOfSize(size);
}
