import { plural } from '../util/messages.js';
import type { LineStats } from './job/line-stats.js';

/** Of the inputs with one kind of fault, this many are named in warnings. */
export const MAX_INPUTS_NAMED = 5;

/**
 * Warns of each input that has records, none of which was counted or filtered. That is how a wrong format looks when it
 * rejects nothing. It is fed in input order.
 */
export class FruitlessInputs {
  private found = 0;
  private current:
    | { input: number; name: string; format: string; records: number; isRead: boolean; cause: string }
    | undefined;

  constructor(private readonly warn: (warning: string, name?: string) => void) {}

  add({ input, name, counts, layout, firstReject, firstSkipReason }: LineStats): void {
    if (this.current?.input !== input) this.endInput();
    this.current ??= { input, name, format: '', records: 0, isRead: false, cause: '' };
    this.current.format ||= layout?.format ?? '';
    this.current.records += counts.lines - counts.nonRecords;
    this.current.isRead ||= counts.counted + counts.filtered > 0;
    if (firstReject) this.current.cause ||= `rejected because ${firstReject.reason}`;
    if (firstSkipReason) this.current.cause ||= `skipped because ${firstSkipReason}`;
  }

  close(): void {
    this.endInput();
    if (this.found > MAX_INPUTS_NAMED) this.warn(`nothing was counted in ${this.found} inputs in all`);
  }

  private endInput(): void {
    const { current } = this;
    this.current = undefined;
    if (!current || current.records === 0 || current.isRead || ++this.found > MAX_INPUTS_NAMED) return;
    const { name, format, records, cause } = current;
    const remedy = 'Check that it is an access log of that format';
    this.warn(
      `nothing was counted in its ${plural(records, 'record')}, read as ${format}; one was ${cause}. ${remedy}`,
      name,
    );
  }
}
