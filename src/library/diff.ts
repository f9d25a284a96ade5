import type { DiffSummary } from '../commands/diff.js';
import type { Invocation } from '../commands/invocation.js';
import type { Input } from '../input/expand.js';
import type { Grouping } from '../scan/job.js';
import { closing, inputList, invocationOf } from './call.js';
import { type DiffOptions, GROUPS } from './options.js';
import { type Rows, readOnce } from './rows.js';

export type DiffRow<By extends Grouping = 'url'> = { readonly [Key in By]: string } & {
  readonly old: number;
  readonly new: number;
};

export interface DiffResult<By extends Grouping = 'url'> extends Rows<DiffRow<By>, DiffSummary> {}

/**
 * Finds the URLs whose counts differ, the largest change first. Each side is one input, or a saved tally.
 *
 * @example
 * const { rows } = await diff('before/', 'after/', { pages: true, only: 'removed' });
 * for await (const { url, old } of rows) console.log(old, url);
 */
export async function diff<By extends Grouping = 'url'>(
  old: Input,
  now: Input,
  options: DiffOptions<By> = {},
): Promise<DiffResult<By>> {
  const invocation = await invocationOf(inputList([old, now]), options, GROUPS.diff);
  return closing(invocation, resultOf([old, now], invocation));
}

async function resultOf<By extends Grouping>(sides: [Input, Input], invocation: Invocation): Promise<DiffResult<By>> {
  const command = await import('../commands/diff.js');
  const difference = await command.diff(sides, invocation);
  try {
    const summary = await command.deliverDifference(difference, invocation);
    return { summary, rows: readOnce(() => [difference.sheet()], difference.close, invocation.options.signal) };
  } catch (error) {
    difference.close();
    throw error;
  }
}
