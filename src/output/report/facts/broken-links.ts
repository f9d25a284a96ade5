// Finds who links to the 404s. It goes by URL, whatever the rows are grouped by, since that is what has to be mended.
import { CELL_MARK_BYTE } from '../../../../workers/kernel/abi.js';
import { CELL_MARK } from '../../../aggregate/cells.js';
import { AddedUp, type Cursor, eachRow } from '../../../aggregate/cursor.js';
import { isByUrl } from '../../../aggregate/dimensions.js';
import { mergeSorted } from '../../../aggregate/merge.js';
import { columnsOf, sparseMetrics } from '../../../aggregate/metrics.js';
import { periodLength } from '../../../aggregate/periods.js';
import { KeyCounter } from '../../../aggregate/table.js';
import type { Result } from '../../../engine/result.js';
import { detach } from '../../../util/memoize.js';
import type { Label, Labels } from './labels.js';
import { urlFinder } from './regrouping.js';
import { Highest, LIST_LENGTH, type Ranked } from './rows.js';

const REFERRERS_SHOWN = 3;
/** Rows that are not by URL hold only the start of a huge one. */
const UNKNOWN_URL = '(too long to keep)';

export interface BrokenLinks {
  /** The URLs with the most 404s that had a referrer, each with its commonest few. */
  readonly top: readonly (Ranked<Label> & { referrers: readonly Ranked<Label>[]; referrerCount: number })[];
  /** Of all URLs. */
  readonly total: number;
}

/** Rows that still have their cells, and a function from their keys to their URLs. */
function rowsWithUrls(result: Result): { rows: Cursor; urlOf(key: string): string } {
  const { by, periods, storedRows, evidence } = result;
  if (isByUrl(by) || !evidence) return { rows: storedRows(), urlOf: (key) => key.slice(periodLength(periods)) };
  const find = urlFinder(result);
  const rows = mergeSorted(evidence.rawUrls, columnsOf(evidence.job.rawUrlMetrics ?? []));
  return { rows, urlOf: (key) => find(key)?.url ?? UNKNOWN_URL };
}

export async function brokenLinks(result: Result, labels: Labels): Promise<BrokenLinks | undefined> {
  const { metrics, space } = result;
  const at = sparseMetrics(metrics).indexOf('broken-links');
  if (at < 0) return undefined;
  const { rows, urlOf } = rowsWithUrls(result);
  const notFound = rows.columns.indexOf('status_404');
  const links = new KeyCounter(space);
  const count = (part: Cursor) => {
    if (part.values[notFound] !== part.count) return;
    const [key = '', ...cells] = part.key().split(CELL_MARK);
    if (cells[at]) links.add(urlOf(key) + CELL_MARK + cells[at], part.count);
  };
  await eachRow(rows, count, space.signal);

  const highest = new Highest<{ url: () => Label; referrers: Ranked<() => Label>[]; referrerCount: number }>(
    LIST_LENGTH,
  );
  let [commonest, referrerCount, total] = [new Highest<() => Label>(REFERRERS_SHOWN), 0, 0];
  const seeLink = (link: Cursor) => {
    referrerCount++;
    if (commonest.admits(link.count))
      commonest.add(labels.later(detach(link.key().split(CELL_MARK)[1] ?? ''), ['referrer']), link.count);
  };
  const seeUrl = (row: Cursor) => {
    total += row.count;
    if (highest.admits(row.count))
      highest.add({ url: labels.later(row.key(), ['url']), referrers: commonest.kept, referrerCount }, row.count);
    [commonest, referrerCount] = [new Highest(REFERRERS_SHOWN), 0];
  };
  await eachRow(new AddedUp((await links.rows())(), CELL_MARK_BYTE, seeLink), seeUrl, space.signal);
  const top = highest.kept.map(({ item: { url, referrers, referrerCount }, value }) => ({
    item: url(),
    value,
    referrers: referrers.map((each) => ({ ...each, item: each.item() })),
    referrerCount,
  }));
  return { top, total };
}
