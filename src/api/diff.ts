import type { DiffSummary, SideInputs } from '../commands/diff.js';
import type { Invocation } from '../commands/invocation.js';
import type { Grouping } from '../engine/job/job.js';
import type { Input } from '../sources/expand.js';
import { closing, inputList, invocationOf } from './call.js';
import { type DiffOptions, GROUPS } from './options.js';
import { type Rows, readOnce } from './rows.js';

export type DiffRow<By extends Grouping = 'url'> = { readonly [Key in By]: string } & {
  readonly old: number;
  readonly new: number;
};

export interface DiffResult<By extends Grouping = 'url'> extends Rows<DiffRow<By>, DiffSummary> {}

/**
 * Finds the URLs whose counts differ, the largest change first. Each side is logs, or saved tallies.
 *
 * @example
 * const { rows } = await diff('before/', 'after/', { pages: true, only: 'removed' });
 * for await (const { url, old } of rows) console.log(old, url);
 */
export async function diff<By extends Grouping = 'url'>(
  old: Input | readonly Input[],
  now: Input | readonly Input[],
  options: DiffOptions<By> = {},
): Promise<DiffResult<By>> {
  const sides = [inputList(old), inputList(now)] as const;
  const invocation = await invocationOf(sides.flat(), options, GROUPS.diff);
  return closing(invocation, differenceOf(sides, invocation));
}

async function differenceOf<By extends Grouping>(sides: SideInputs, invocation: Invocation): Promise<DiffResult<By>> {
  const command = await import('../commands/diff.js');
  const difference = await command.diff(sides, invocation);
  try {
    const summary = await command.deliverDifference(difference, invocation);
    return { summary, rows: readOnce(() => [difference.resultSet()], difference.close, invocation.options.signal) };
  } catch (error) {
    difference.close();
    throw error;
  }
}
