// The report's lists of the top rows by requests, bytes, cache misses and 404s.
import { followFromUrl } from '../../../aggregate/dimensions.js';
import type { Result } from '../../../engine/result.js';
import { byteSize, plural, withCommas } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import type { TopList } from '../facts/rows.js';
import type { Colour, Html } from '../markup/html.js';
import {
  abridger,
  countOfKeys,
  html,
  inWords,
  keyNoun,
  narrowUrl,
  plainUrl,
  shareBars,
  sharedStart,
} from '../markup/html.js';

/** A shorter start takes less room on every line than it would to explain. */
const LEAST_OMITTED = 20;

const LISTS: Record<TopList['by'], { title: string; colour: Colour; text: (value: number) => string }> = {
  requests: { title: 'By requests', colour: 'blue', text: withCommas },
  bytes: { title: 'By bytes', colour: 'blue', text: byteSize },
  cache_misses: { title: 'By cache misses', colour: 'amber', text: withCommas },
  status_404: { title: 'By 404s', colour: 'red', text: withCommas },
};

export function topLists(result: Result, facts: Facts): Html {
  const lists = facts.lists.filter(({ total }) => total > 0);
  const areUrls = result.by.length === 1 && followFromUrl(result.by);
  const start = areUrls ? startOf(lists) : undefined;
  return html`<section id="top"><h2>Top ${keyNoun(result.by, true)}</h2>
<p class="soft">Exact, from ${countOfKeys(facts.keyCount, result.by)}${result.periods && ' over the whole time'}. ${remarks(result, facts)}</p>
${allIn(start)}<div class="across-${lists.length}">${lists.map((each) => list(each, start))}</div></section>`;
}

function startOf(lists: readonly TopList[]): string {
  const urls = new Set(lists.flatMap(({ top }) => top.flatMap(({ item }) => item)));
  const start = urls.size > 1 ? sharedStart([...urls]) : '';
  return start.length >= LEAST_OMITTED ? start : '';
}

const allIn = (start: string | undefined) => start && html`<p class="soft start">All in ${plainUrl(start)}</p>`;

/** `named` is a start that the page has given for all lists. Keys that are not URLs have none to look for. */
function list(own: TopList, named: string | undefined): Html {
  const { by, top, total } = own;
  const { title, colour, text } = LISTS[by];
  const start = named === '' ? startOf([own]) : named;
  const abridge = abridger(top.map(({ item }) => item));
  const bars = top.map(({ item, value }) => ({
    label: html`${item.map((value, at) => [at > 0 && ' · ', narrowUrl(abridge(value), start)])}`,
    value,
    text: text(value),
    colour,
  }));
  return html`<div id="top-${by}"><h3>${title} <span class="soft">of ${text(total)}</span></h3>
${!named && allIn(start)}${shareBars(bars, total)}</div>`;
}

/** Why a list is missing, or is of only some requests. */
function remarks({ summary: { counted } }: Result, { totalOf }: Facts): (Html | false)[] {
  const [bytes, hits = 0, misses, notFound] = ['bytes', 'cache_hits', 'cache_misses', 'status_404'].map(totalOf);
  const cached = hits + (misses ?? 0);
  const hasStatuses = totalOf('status_other') !== counted;
  const lacking = [
    bytes === 0 && 'sizes',
    misses !== undefined && cached === 0 && 'cache results',
    !hasStatuses && 'statuses',
  ].filter((field) => field !== false);
  const unasked = [bytes === undefined && 'bytes', misses === undefined && 'cache'].filter(Boolean);
  return [
    lacking.length > 0 && html`These inputs have no ${inWords(lacking, 'or')} to rank by. `,
    cached > 0 &&
      cached < counted &&
      html`Of ${plural(counted, 'request')}, ${withCommas(cached)} had a cache result. `,
    cached > 0 && misses === 0 && html`No request missed the cache. `,
    hasStatuses && notFound === 0 && html`No request got a 404. `,
    unasked.length > 0 && html`Count with <code>--metrics ${unasked.join(',')}</code> for more lists. `,
    hasStatuses &&
      notFound === undefined &&
      html`A saved tally does not keep 404s apart: count with <code>--status 404</code> to list them.`,
  ];
}
