// Works out what a request adds to its row: for the reference path as values, and for the kernel as update ops.
import * as abi from '../../../workers/kernel/abi.js';
import { bitOfSize } from '../../../workers/kernel/formulas.js';
import type { ValueColumns } from '../../aggregate/columns.js';
import type { Amount, MetricDefinition } from '../../aggregate/metrics.js';
import { columnsOf, fieldsOfMetrics, inColumnOrder, METRICS, metricNamed } from '../../aggregate/metrics.js';
import { definitionOf, FIELD_NAMES, type Field } from '../../formats/records/fields.js';
import type { Dialect, Fields } from '../../formats/records/layout.js';
import { logged } from '../../formats/records/request-url.js';
import { timeOf } from '../../formats/records/time.js';
import { numberOf } from '../../formats/records/values.js';
import type { Kernel } from '../../wasm/kernel.js';
import type { Job } from '../job/job.js';

const BAD_TIME = 'some lines have a time that cannot be read. They are left out of first and last seen';
const OPERANDS = { one: abi.AS_ONE, value: abi.AS_VALUE, bit: abi.AS_BIT };

export class Measurer {
  readonly columns: ValueColumns;
  private readonly placed: readonly { metric: MetricDefinition; at: number; warns: boolean }[];
  /** The fields of a request's numbers, in the kernel's order. */
  private readonly numbered: readonly (Field | undefined)[];

  constructor({ metrics, optionalMetrics }: Pick<Job, 'metrics' | 'optionalMetrics'>) {
    this.columns = columnsOf(metrics);
    this.placed = inColumnOrder(metrics).map((name) => {
      const metric = metricNamed(name);
      const at = this.columns.indexOf(metric.columns[0]?.name ?? '');
      return { metric, at, warns: !optionalMetrics?.includes(name) };
    });
    const numeric = fieldsOfMetrics(metrics).filter((field) =>
      ['number', 'duration'].includes(definitionOf(field).type),
    );
    this.numbered = [undefined, 'time', ...numeric];
    if (this.numbered.length > abi.MAX_NUMBERS) throw new RangeError('the metrics read too many numeric fields');
  }

  /** Tells the kernel which numeric fields to read. */
  teach({ bytes, words, exports }: Kernel): void {
    const numeric = this.numbered.slice(abi.FIRST_FIELD_NUMBER) as Field[];
    for (const [index, field] of numeric.entries()) {
      const { decimals = 0, ifAbsent = Number.NaN } = definitionOf(field);
      const at = abi.NUMBER_FIELDS + index * 16;
      words.set([FIELD_NAMES.indexOf(field), decimals], at / 4);
      bytes.writeDoubleLE(ifAbsent, at + 8);
    }
    exports.setNumberFields(numeric.length);
  }

  /** Writes the values that follow the count. */
  measure(fields: Fields, dialect: Dialect, values: Float64Array, warnings: Set<string>): void {
    if (this.placed.length === 0) return;
    for (let index = 1; index < values.length; index++) values[index] = this.columns.neutral[index] as number;
    const time = timeOf(fields, dialect);
    const numbers = this.numbered.map((field) =>
      field === undefined ? 1 : field === 'time' ? (time ?? Number.NaN) : numberOf(field, fields, dialect),
    );
    for (const { metric, at, warns } of this.placed) {
      metric.amounts(fields, dialect).forEach((amount, index) => {
        if (!amount) return;
        const number = numbers[this.numberIndexOf(amount)] ?? unreadable(amount, warns ? warnings : undefined);
        if (Number.isNaN(number) || (amount.ifNotZero && number === 0)) return;
        values[at + index] = amount.as === 'one' ? 1 : amount.as === 'value' ? number : 1 << bitOfSize(number);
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
      metric.amounts(context, dialect).flatMap((amount, index) => {
        if (!amount) return [];
        const operand = OPERANDS[amount.as] | (amount.ifNotZero ? abi.IF_NOT_ZERO : 0);
        return (
          ((at + index) << 24) | ((additions[at + index] ?? 0) << 16) | (this.numberIndexOf(amount) << 8) | operand
        );
      }),
    );
  }

  numberIndexOf({ field }: Pick<Amount, 'field'>): number {
    const index = this.numbered.indexOf(field);
    if (index < 0) throw new RangeError(`a metric adds ${field}, which is not among the numeric fields that it lists`);
    return index;
  }
}

/** A number that cannot be read is taken as absent. */
function unreadable(amount: Amount, warnings: Set<string> | undefined): number {
  const { ifAbsent = Number.NaN, ifUnreadable } = definitionOf(amount.field as Field);
  warnings?.add(
    ifUnreadable ?? `in some lines the ${amount.field} field is not a number. They are left out of its metrics`,
  );
  return ifAbsent;
}
