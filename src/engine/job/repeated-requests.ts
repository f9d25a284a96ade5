// Notices that requests are logged twice, as by a proxy and its application: the first records of the inputs then come in
// pairs that share an id, a path and a moment. It goes by the look of an id, so it needs to know no format.
import { parserFor } from '../../formats/parser.js';
import { type Layout, NotCounted } from '../../formats/records/layout.js';
import type { FirstLines } from '../../formats/records/lines.js';
import { DEFAULT_SCHEME, requestUrl } from '../../formats/records/request-url.js';
import { timeOf } from '../../formats/records/time.js';
import { isHop } from '../../formats/records/values.js';
import { detach } from '../../util/memoize.js';
import { plural } from '../../util/messages.js';

/** A UUID, a trace id, or the value of a key that names a request's id. No form starts by looking behind, which is slow. */
const ID =
  /\b(?:([\da-f]{8}(?:(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{24}))|1-[\da-f]{8}-([\da-f]{24}))\b|id(?<=(?:request|req|trace|ray|correlation)[_.-]?id)"?[:=] ?"?([\w=+/-]{8,80})/gi;
const LINES_LOOKED_AT = 100;
const IDS_A_LINE = 4;
const MOST_LINE_BYTES = 16_384;
/** Beyond these, it looks only at inputs 64, 128, 256 and so on, because a look costs as much as counting a small file. */
const INPUTS_LOOKED_AT = 32;

export interface FirstRequest {
  readonly line: number;
  readonly ids: readonly string[];
  readonly path: string;
  readonly time: number | undefined;
}

/** Those that have an id. `input` is the input's number in the run. */
export function firstRequestsOf(input: number, layout: Layout, lines: FirstLines): FirstRequest[] | undefined {
  // These framings keep one record for each id.
  const { framing } = layout;
  if (framing?.kind === 'json' || (framing?.kind === 'csv' && framing.idColumn !== undefined)) return undefined;
  if (input >= INPUTS_LOOKED_AT && !Number.isInteger(Math.log2(input))) return undefined;
  const found: FirstRequest[] = [];
  const parse = parserFor(layout);
  for (let index = 0, line = lines.at(0); line !== undefined && index < LINES_LOOKED_AT; line = lines.at(++index)) {
    const ids = line.length > MOST_LINE_BYTES ? [] : Array.from(line.matchAll(ID), ([, ...id]) => id.join(''));
    const fields = ids.length > 0 && parse(line);
    if (!fields || fields instanceof NotCounted || isHop(fields, layout.dialect)) continue;
    const url = requestUrl(fields, layout.dialect, DEFAULT_SCHEME);
    if (url instanceof NotCounted) continue;
    // An id in a URL names a thing or a user, which may well be asked for twice.
    const own = [...new Set(ids)].filter((id) => !url.includes(id) && !fields.referrer?.includes(id));
    const path = url.replace(/^\w+:\/\/[^/]*|\?.*/gs, '').slice(0, 200);
    if (own.length > 0)
      found.push({
        line: index + 1,
        ids: own.slice(0, IDS_A_LINE).map(detach),
        path: detach(path),
        time: timeOf(fields, layout.dialect),
      });
  }
  return found.length > 0 ? found : undefined;
}

interface Seen extends FirstRequest {
  readonly name: string;
}

const MOST_IDS = 20_000;
/** A request passes few servers. An id that comes more often is a session's or a file's. */
const MOST_RECORDS = 4;
const MOST_MS_APART = 10_000;

export class RepeatedRequests {
  private readonly byId = new Map<string, Seen[]>();

  add(name: string, requests: readonly FirstRequest[]): void {
    if (this.byId.size > MOST_IDS) return;
    for (const request of requests)
      for (const id of request.ids)
        if (!this.byId.get(id)?.push({ ...request, name })) this.byId.set(id, [{ ...request, name }]);
  }

  warning(): string | undefined {
    const isOneRequest = ([first, ...others]: Seen[]) =>
      others.length < MOST_RECORDS &&
      others.every(
        ({ path, time }) =>
          path === first?.path && !(Math.abs((time ?? Number.NaN) - (first.time ?? Number.NaN)) > MOST_MS_APART),
      );
    const shared = [...this.byId.values()].filter(({ length }) => length > 1);
    const repeated = shared.filter(isOneRequest);
    const [[first, second] = []] = repeated;
    // Where many ids are shared by different requests, those that agree do so by chance.
    if (!first || !second || repeated.length < 2 || repeated.length < shared.length * 0.6) return undefined;
    const places =
      first.name === second.name
        ? `lines ${first.line} and ${second.line} of ${first.name}`
        : `${first.name} line ${first.line} and ${second.name} line ${second.line}`;
    return (
      `requests seem to be logged twice, and are counted so: ${plural(repeated.length, 'id')} among the first records come again with ` +
      `the same path, as in ${places}. Keep the records of one server only, such as the proxy's`
    );
  }
}
