// Lets old periods leave a total. Keys start with their period, so the expired rows are the start of each sorted set,
// and are cut off without copying the rest.
import type { ValueColumns } from '../aggregate/columns.js';
import { recordBytes, Sections, type SortedRows, SortedRowsCursor, sizeOf } from '../aggregate/cursor.js';
import { columnsOf } from '../aggregate/metrics.js';
import { periodBefore, periodFinder, periodLabel, periodLength } from '../aggregate/periods.js';
import type { Counted } from '../engine/engine.js';
import { type FinishOptions, finish, type Result } from '../engine/result.js';
import { detach } from '../util/memoize.js';
import { type Logger, plural } from '../util/messages.js';
import type { Clock } from '../util/time.js';

export interface Retention {
  /** In milliseconds. */
  readonly span: number;
  readonly now: number;
}

export interface Retained {
  /** The requests that left are filtered in its stats. It has the files and the `close` of the counts that were given. */
  readonly counted: Counted;
  /** The first period that is still kept, as a key starts with it. It moves only when a period leaves, and never back. */
  readonly keptFrom: string | undefined;
}

/** Leaves out the periods before `keptFrom`, and with a retention also those that have expired since. */
export function retained(all: Counted, keptFrom: string | undefined, retention?: Retention): Retained {
  const counted = keptFrom === undefined ? all : withoutBefore(all, keptFrom);
  const boundary = retention && boundaryOf(counted, retention);
  const kept = boundary === undefined ? counted : withoutBefore(counted, boundary);
  return { counted: kept, keptFrom: kept === counted ? keptFrom : boundary };
}

/** The same object if there is no such period. */
function withoutBefore(counted: Counted, boundary: string): Counted {
  const { stats, metrics, job } = counted;
  const { sets: sorted, requests } = cutBefore(counted.sorted, columnsOf(metrics), boundary);
  if (requests === 0) return counted;
  return {
    ...counted,
    sorted,
    rawUrls: cutBefore(counted.rawUrls ?? [], columnsOf(job?.rawUrlMetrics ?? []), boundary).sets,
    stats: { ...stats, counted: stats.counted - requests, filtered: stats.filtered + requests },
  };
}

/** `requests` are those that were cut off. */
function cutBefore(all: readonly SortedRows[], columns: ValueColumns, boundary: string) {
  let requests = 0;
  const sets = all.map((set): SortedRows => {
    const [rows, sections] = [new SortedRowsCursor(set, columns), new Sections(boundary.length)];
    let bytes = 0;
    while (rows.next() && !(sections.startsAt(rows) && rows.key() >= boundary)) {
      bytes += recordBytes(rows);
      requests += rows.count;
    }
    if (bytes === 0) return set;
    return set instanceof Uint8Array ? set.subarray(bytes) : { ...set, start: set.start + bytes };
  });
  return { sets: sets.filter((set) => sizeOf(set) > 0), requests };
}

/** Undefined where nothing can have expired. A period in the future is a wrong clock's, and must not push out the rest. */
function boundaryOf({ periods, sorted, metrics }: Counted, { span, now }: Retention): string | undefined {
  if (!periods) return undefined;
  const [columns, length, current = ''] = [columnsOf(metrics), periodLength(periods), periodFinder(periods)(now)];
  const latestBoundary = periodBefore(periods, current, span);
  const mayExpire = (set: SortedRows) => {
    const rows = new SortedRowsCursor(set, columns);
    return rows.next() && rows.key() < latestBoundary;
  };
  if (!sorted.some(mayExpire)) return undefined;
  const newest = sorted
    .flatMap((set) => periodsIn(set, columns, length).findLast((period) => period <= current) ?? [])
    .sort()
    .at(-1);
  return newest && periodBefore(periods, newest, span);
}

/** A set never changes, so a server that asks again and again reads it only once. */
const periodsOfSets = new WeakMap<SortedRows, readonly string[]>();

function periodsIn(set: SortedRows, columns: ValueColumns, length: number): readonly string[] {
  const known = periodsOfSets.get(set);
  if (known) return known;
  const [rows, sections] = [new SortedRowsCursor(set, columns), new Sections(length)];
  const periods: string[] = [];
  while (rows.next()) if (sections.startsAt(rows)) periods.push(detach(rows.key().slice(0, length)));
  periodsOfSets.set(set, periods);
  return periods;
}

export interface RetainOptions {
  /** The span, in milliseconds. */
  readonly retain?: number | undefined;
  /** Is shown the whole total when the periods before `boundary` are about to leave it. */
  readonly onExpiry?: ((whole: Result, boundary: string) => Promise<void>) | undefined;
}

/** Like `finish`, for the periods that are kept. */
export async function finishRetained(
  all: Counted,
  earlier: string | undefined,
  options: RetainOptions & FinishOptions & { readonly clock: Clock; readonly logger: Logger },
): Promise<{ result: Result; keptFrom: string | undefined }> {
  const { retain: span, onExpiry, clock, logger } = options;
  let kept: Retained;
  try {
    const whole = retained(all, earlier).counted;
    kept = retained(whole, earlier, span === undefined ? undefined : { span, now: clock.now() });
    if (onExpiry && kept.keptFrom !== undefined && kept.keptFrom !== earlier) {
      const result = await finish({ ...whole, close() {} }, options);
      await onExpiry(result, kept.keptFrom).finally(result.close);
    }
  } catch (error) {
    all.close();
    throw error;
  }
  const { counted, keptFrom } = kept;
  const expired = all.stats.counted - counted.stats.counted;
  if (expired > 0 && keptFrom !== undefined) {
    const message = `the periods before ${periodLabel(keptFrom)} have expired, which makes ${plural(expired, 'more request')} filtered`;
    // Periods that leave are what was asked for. Lines that come for them afterwards are in no output.
    logger[keptFrom === earlier ? 'warn' : 'info']({ expired }, message);
  }
  return { result: await finish(counted, options), keptFrom };
}
