import { parserFor } from '../../formats/parser.js';
import { type Layout, NotCounted } from '../../formats/records/layout.js';
import type { FirstLines } from '../../formats/records/lines.js';
import { timeOf } from '../../formats/records/values.js';
import { rememberLast } from '../../util/memoize.js';

const MOST_UNTIMED_RECORDS = 8;
const parserOf = rememberLast(parserFor);

/** The number of the first line that is a record with a time, or undefined if the first records have none. */
export function firstTimedLine(layout: Layout, sample: FirstLines): number | undefined {
  const parse = parserOf(layout);
  let [number, untimed] = [0, 0];
  for (const line of sample) {
    number++;
    const fields = parse(line);
    if (fields instanceof NotCounted) continue;
    if (timeOf(fields) !== undefined) return number;
    if (++untimed === MOST_UNTIMED_RECORDS) break;
  }
  return undefined;
}
