import { createHash } from 'node:crypto';
import { detach } from '../../base/detach.js';
import { maskSecrets } from '../../canonical/secrets.js';
import { KeyCounter } from '../../insight/key-counter.js';
import { type Advice, suggest } from '../../insight/suggest.js';
import type { Result } from '../../pipeline/result.js';
import { hostOf, NO_HOST } from '../../scan/row-key.js';
import { splitSpelling } from '../../scan/spelling.js';
import { eachRow } from '../../tally/encode.js';

export interface Share {
  readonly label: string;
  readonly requests: number;
}

export interface ReportRow {
  readonly key: string;
  readonly values: readonly number[];
  /** The commonest few of them. */
  readonly spellings: Share[];
  spellingCount: number;
}

/** All that the page shows. Its size does not depend on the input's. */
export interface Facts {
  readonly rows: readonly ReportRow[];
  readonly hosts: readonly Share[];
  readonly hostCount: number;
  /** Every row's values added up. */
  readonly totals: Float64Array;
  readonly advice: Advice | undefined;
}

const MAX_TEXT = 400;
const SPELLINGS_SHOWN = 4;
const HOSTS_SHOWN = 10;
const PARAMETERS_SHOWN = 15;

/** A long key is known by its digest, so that a few huge ones cannot fill the memory. */
const identify = (key: string) => (key.length > MAX_TEXT ? createHash('sha256').update(key).digest('hex') : key);

export const shortened = (text: string): string =>
  detach(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

function keepHighest(shares: Share[], share: Share, limit: number): void {
  const place = shares.findIndex(({ requests }) => requests < share.requests);
  shares.splice(place < 0 ? shares.length : place, 0, share);
  shares.length = Math.min(shares.length, limit);
}

export async function gather(result: Result): Promise<Facts> {
  const { by, space } = result;
  const { columns } = result.rows;
  const rows: ReportRow[] = [];
  const byKey = new Map<string, ReportRow>();
  while (result.rows.next()) {
    const key = result.rows.key();
    const row = { key: shortened(maskSecrets(key)), values: [...result.rows.values], spellings: [], spellingCount: 0 };
    rows.push(row);
    byKey.set(identify(key), row);
  }

  const hostCounter = new KeyCounter(space);
  let totals: Float64Array | undefined;
  await eachRow(
    result.spelledRows(),
    (cursor) => {
      const [key, spelling] = splitSpelling(cursor.key());
      if (totals) columns.combine(totals, cursor.values);
      else totals = cursor.values.slice();
      hostCounter.add(by === 'host' || by === 'domain' ? key : hostOf(key), cursor.count);
      const row = byKey.get(identify(key));
      if (!row || spelling === undefined || (spelling === '' && by !== 'url')) return;
      row.spellingCount++;
      keepHighest(row.spellings, { label: detach(spelling) || row.key, requests: cursor.count }, SPELLINGS_SHOWN);
    },
    space.signal,
  );

  const hosts: Share[] = [];
  let hostCount = 0;
  await hostCounter.each((host, requests) => {
    if (host !== NO_HOST) hostCount++;
    keepHighest(hosts, { label: shortened(host), requests }, HOSTS_SHOWN);
  });
  const advice = by === 'url' ? await suggest(result, PARAMETERS_SHOWN) : undefined;
  return { rows, hosts, hostCount, totals: totals ?? new Float64Array(columns.width), advice };
}
