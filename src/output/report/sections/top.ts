// The report's lists of the top rows by requests, bytes, cache misses and 404s, and of what is slow or failing.
import { valueText } from '../../../aggregate/columns.js';
import { type Dimensions, followFromUrl } from '../../../aggregate/dimensions.js';
import type { Result } from '../../../engine/result.js';
import { byteSize, plural, withCommas } from '../../../util/messages.js';
import type { BrokenLinks } from '../facts/broken-links.js';
import type { Facts } from '../facts/gather.js';
import type { Label } from '../facts/labels.js';
import { LEAST_TIMED, type TopList } from '../facts/rows.js';
import type { Bar, Colour, Html } from '../markup/html.js';
import {
  abridger,
  countOfKeys,
  html,
  inWords,
  keyNoun,
  narrowUrl,
  percent,
  plainUrl,
  shareBars,
  sharedStart,
} from '../markup/html.js';

/** A shorter start takes less room on every line than it would to explain. */
const LEAST_OMITTED = 20;

export const duration = (value: number) => valueText({ name: 'latency', type: 'duration' }, value);
const ofRequests = (_: number, requests: number) => `Of ${plural(requests, 'request')}`;

interface Look {
  readonly title: string;
  readonly colour: Colour;
  readonly text: (value: number) => string;
  /** It is in the section on what is slow or failing, where each entry says how busy its row was. */
  readonly note?: (value: number, requests: number) => string;
}

const LISTS: Record<TopList['by'], Look> = {
  requests: { title: 'By requests', colour: 'blue', text: withCommas },
  bytes: { title: 'By bytes', colour: 'blue', text: byteSize },
  cache_misses: { title: 'By cache misses', colour: 'amber', text: withCommas },
  status_404: { title: 'By 404s', colour: 'red', text: withCommas },
  mean: { title: 'Slowest, by mean latency', colour: 'amber', text: duration, note: ofRequests },
  p95: { title: 'Slowest, by p95 latency', colour: 'amber', text: duration, note: ofRequests },
  time_spent: { title: 'By time spent', colour: 'amber', text: duration, note: ofRequests },
  status_5xx: {
    title: 'By server errors (5xx)',
    colour: 'red',
    text: withCommas,
    note: (errors, requests) => `${percent(errors, requests)} of its ${plural(requests, 'request')}`,
  },
};

export function topLists(result: Result, facts: Facts): Html {
  const { start, parts } = drawn(result, facts, false);
  return html`<section id="top"><h2>Top ${keyNoun(result.by, true)}</h2>
<p class="soft">Exact, from ${countOfKeys(facts.keyCount, result.by)}${result.periods && ' over the whole time'}. ${remarks(result, facts)}</p>
${allIn(start)}<div class="across-${parts.length}">${parts}</div></section>`;
}

export function troubles(result: Result, facts: Facts): Html | false {
  const { start, parts } = drawn(result, facts, true);
  const has = (by: TopList['by']) => facts.lists.some((each) => each.by === by);
  if (facts.links?.total) parts.push(linkList(facts.links));
  const about = [
    has('time_spent') && `It takes ${LEAST_TIMED} requests to be listed among the slowest. `,
    has('p95') && 'A p95 is at most 1% too high.',
    has('mean') && html`Count with <code>--metrics latency</code> for percentiles.`,
  ];
  return (
    parts.length > 0 &&
    html`<section id="troubles"><h2>${has('time_spent') ? 'Slow and failing' : 'Failing'}</h2><p class="soft">${about}</p>
${allIn(start)}<div class="across-${parts.length}">${parts}</div></section>`
  );
}

/** The lists of one section, and the start that all their URLs share. */
function drawn({ by }: Result, facts: Facts, areTroubles: boolean) {
  const lists = facts.lists.filter((each) => 'note' in LISTS[each.by] === areTroubles);
  const start = by.length === 1 && followFromUrl(by) ? startOf(lists) : undefined;
  return { start, parts: lists.map((each) => list(each, by, start)) };
}

function startOf(lists: readonly TopList[]): string {
  const urls = new Set(lists.flatMap(({ top }) => top.flatMap(({ item }) => item)));
  const start = urls.size > 1 ? sharedStart([...urls]) : '';
  return start.length >= LEAST_OMITTED ? start : '';
}

const allIn = (start: string | undefined) => start && html`<p class="soft start">All in ${plainUrl(start)}</p>`;

/** Gives a function that lays out one of these keys. */
function labeller(keys: readonly { item: Label }[], by: Dimensions, start?: string): (key: Label) => Html {
  const abridge = abridger(
    keys.map(({ item }) => item),
    by,
  );
  return (key) => html`${key.map((value, at) => [at > 0 && ' · ', narrowUrl(value, abridge(value, at), start)])}`;
}

/** `named` is a start that the page has given for all lists. Keys that are not URLs have none to look for. */
function list(own: TopList, dimensions: Dimensions, named: string | undefined): Html {
  const { by, top, total } = own;
  const { title, colour, text, note } = LISTS[by];
  const start = named === '' ? startOf([own]) : named;
  const labelOf = labeller(top, dimensions, start);
  const bars = top.map(({ item, value, requests }) => ({
    label: labelOf(item),
    value,
    text: text(value),
    colour,
    note: note && html`${note(value, requests)}`,
  }));
  return html`<div id="top-${by}"><h3>${title}${total && html` <span class="soft">of ${text(total)}</span>`}</h3>
${!named && allIn(start)}${shareBars(bars, total)}</div>`;
}

function linkList({ top, total }: BrokenLinks): Html {
  const labelOf = labeller([...top, ...top.flatMap(({ referrers }) => referrers)], ['url']);
  const bars = top.map(({ item, value, referrers, referrerCount }): Bar => {
    const lines = referrers.map(
      (each, at) => html`${at > 0 && html`<br>`}${withCommas(each.value)} from ${labelOf(each.item)}`,
    );
    const more = referrerCount - referrers.length;
    const note = html`${lines}${more > 0 && html`<br>and ${plural(more, 'more referrer')}`}`;
    return { label: labelOf(item), value, colour: 'red', note };
  });
  return html`<div id="links"><h3>Who links to the 404s <span class="soft">of ${withCommas(total)} with a referrer</span></h3>
${shareBars(bars, total)}</div>`;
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
  const unasked = Object.entries({
    bytes,
    cache: misses,
    errors: totalOf('status_5xx') ?? totalOf('errors'),
    latency: totalOf('time_spent') ?? totalOf('latency_sum'),
  }).flatMap(([metric, total]) => (total === undefined ? metric : []));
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
      html`A saved tally does not keep 404s apart: count with <code>--status 404</code> and <code>--by url,referrer</code> to list them, and who links to them.`,
  ];
}
