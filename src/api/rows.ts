import { type ResultSet, rowOf } from '../output/result-set.js';
import { pause } from '../util/async.js';
import { UrltallyError } from '../util/errors.js';
import { rethrowWithOptionNames } from './call.js';

const ROWS_A_TURN = 16_384;

export interface Rows<Row, Summary> {
  readonly summary: Summary;
  /** They may be on disk, so they can be read once. Ending or leaving the loop frees them. */
  readonly rows: AsyncIterable<Row>;
}

/** Closes the temporary files of rows that nobody read. */
const forgotten = new FinalizationRegistry<() => unknown>((close) => close());

/** `close` must not refer to the rows, or they would never be forgotten. */
export function readOnce<Row>(
  resultSets: () => Iterable<ResultSet> | AsyncIterable<ResultSet>,
  close: () => unknown,
  signal: AbortSignal | undefined,
): AsyncIterable<Row> {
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
        for await (const resultSet of resultSets()) {
          for (let number = 1; resultSet.rows.next(); number++) {
            yield rowOf(resultSet) as Row;
            if (number % ROWS_A_TURN === 0) await pause(signal);
          }
        }
      } catch (error) {
        rethrowWithOptionNames(error);
      } finally {
        await close();
      }
    },
  };
  forgotten.register(rows, close, rows);
  return rows;
}
