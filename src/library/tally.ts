// The library. It turns a program's arguments into options for commands/, and their results into values.

import { UrltallyError } from '../base/errors.js';
import { withSpelledOptions } from '../base/option-names.js';
import { pause } from '../base/pause.js';
import { count } from '../commands/count.js';
import { Invocation } from '../commands/invocation.js';
import type { Input } from '../input/expand.js';
import { type Row, rowOf } from '../output/row.js';
import { sheetOf } from '../output/sheet.js';
import type { Result } from '../pipeline/result.js';
import type { Summary } from '../pipeline/summary.js';
import type { Grouping } from '../scan/job.js';
import { readTallyOptions, type TallyOptions } from './options.js';
import { asKey } from './spelling.js';

export interface TallyResult<By extends Grouping = 'url'> {
  readonly summary: Summary;
  /** They may be on disk, so they can be read once. Ending or leaving the loop frees them. */
  readonly rows: AsyncIterable<Row<By>>;
}

const ROWS_A_TURN = 16_384;

/** Closes the temporary files of rows that nobody read. */
const forgotten = new FinalizationRegistry<Result>((result) => result.close());

/**
 * Counts the canonical URLs in logs. An input is a file, a folder, a glob, an `s3://` or `az://` prefix, or a Readable.
 *
 * @example
 * const { summary, rows } = await tally(['logs/'], { strip: ['session'], top: 10 });
 * for await (const { url, count } of rows) console.log(count, url);
 */
export async function tally<By extends Grouping = 'url'>(
  inputs: Input | readonly Input[],
  options: TallyOptions<By> = {},
): Promise<TallyResult<By>> {
  const read = readTallyOptions(options);
  const list: readonly Input[] = Array.isArray(inputs) ? inputs : [inputs as Input];
  if (!list.every((input) => typeof input === 'string' || typeof input?.[Symbol.asyncIterator] === 'function')) {
    throw new UrltallyError('INVALID_OPTION', 'each input must be a path or a Readable');
  }
  const invocation = new Invocation(read.options, read.config, { spelling: asKey, hasStdout: false }, list);
  const { result } = await count(list, invocation)
    .catch((error: unknown) => Promise.reject(withSpelledOptions(error, asKey)))
    .finally(() => invocation.close());

  let wasRead = false;
  const rows = {
    async *[Symbol.asyncIterator]() {
      if (wasRead)
        throw new UrltallyError(
          'INVALID_OPTION',
          'the rows can be read only once. Keep them in an array to use them again',
        );
      wasRead = true;
      forgotten.unregister(rows);
      try {
        const sheet = sheetOf(result);
        for (let number = 1; sheet.rows.next(); number++) {
          yield rowOf(sheet) as Row<By>;
          if (number % ROWS_A_TURN === 0) await pause(read.options.signal);
        }
      } finally {
        result.close();
      }
    },
  };
  forgotten.register(rows, result, rows);
  return { summary: result.summary, rows };
}
