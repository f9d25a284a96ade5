// The report's totals: the headline at the top, and the section with the shares of hosts, statuses and line stats.
import { followFromUrl } from '../../../aggregate/dimensions.js';
import type { Result } from '../../../engine/result.js';
import type { Summary } from '../../../engine/stats-collector.js';
import { byteSize, plural, timeText, withCommas } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import { type Bar, countOfKeys, type Html, html, percent, shareBars, shortened } from '../markup/html.js';
import { maskedInput, runLines } from './run.js';

const FORMATS_SHOWN = 6;
const NOTES_SHOWN = 20;

const STATUS_CLASSES = [
  ['status_1xx', '1xx informational', 'grey'],
  ['status_2xx', '2xx success', 'green'],
  ['status_3xx', '3xx redirect or not modified', 'blue'],
  ['status_4xx', '4xx client error', 'amber'],
  ['status_5xx', '5xx server error', 'red'],
  ['status_other', 'other or not logged', 'grey'],
] as const;

export function overview(result: Result, facts: Facts): Html {
  const period = periodText(facts);
  return html`<header><div><p class="brand">urltally report</p><h1>${headline(result, facts)}</h1>
<p class="soft">${period && `${period} · `}${inputsText(result)}${gaps(result)}</p></div>${figures(result, facts)}</header>${result.run && runLines(result.run)}`;
}

export function traffic({ summary }: Result, facts: Facts): Html {
  const parts = [hostShares(summary, facts), statusShares(summary, facts), stats(summary)].filter(Boolean);
  const lacksStatuses = facts.totalOf('status_other') === undefined;
  return html`<section id="traffic"><h2>Requests and lines</h2>
${lacksStatuses && html`<p class="soft">Count with <code>--metrics status</code> for the statuses.</p>`}
<div class="across-${parts.length}">${parts}</div>${notes(summary)}</section>`;
}

function headline({ summary, by }: Result, { keyCount, rawUrlCount }: Facts): string {
  if (summary.counted === 0) return 'No request was counted';
  const keys = countOfKeys(keyCount, by);
  // One spelling may then be in several rows.
  if (!followFromUrl(by)) return `${plural(summary.counted, 'request')}, ${keys}`;
  if (rawUrlCount === undefined) return `${plural(summary.counted, 'request')} to ${keys}`;
  return `${plural(rawUrlCount, 'spelling')} became ${keys}`;
}

function periodText({ totalOf }: Facts): string {
  const [first = '', last = ''] = ['first_seen', 'last_seen'].map((name) => timeText(totalOf(name) ?? Number.NaN));
  if (first === last) return first && `${first} UTC`;
  const [day = ''] = first.split(' ');
  return `${first} to ${last.replace(`${day} `, '')} UTC`;
}

function inputsText({ summary: { inputs, formats } }: Result): string {
  const known = Object.entries(formats)
    .filter(([format]) => format !== 'empty')
    .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  const names = known.map(([format, count]) => (count === inputs ? format : `${withCommas(count)} ${format}`));
  const more = names.length > FORMATS_SHOWN ? ` and ${plural(names.length - FORMATS_SHOWN, 'more format')}` : '';
  return plural(inputs, 'input') + (names.length > 0 ? ` (${names.slice(0, FORMATS_SHOWN).join(', ')}${more})` : '');
}

/** Only what was measured, so that no zero stands for a field that the logs lack. */
function figures({ summary }: Result, { totalOf, hosts }: Facts): Html {
  const [bytes = 0, hits = 0, misses = 0, notFound] = ['bytes', 'cache_hits', 'cache_misses', 'status_404'].map(
    totalOf,
  );
  const hasStatuses = (totalOf('status_other') ?? summary.counted) < summary.counted;
  const all = {
    Requests: withCommas(summary.counted),
    'Bytes served': bytes > 0 && byteSize(bytes),
    'Cache hits': hits + misses > 0 && percent(hits, hits + misses),
    '404s': hasStatuses && notFound !== undefined && withCommas(notFound),
    Hosts: hosts && hosts.count > 0 && withCommas(hosts.count),
  };
  const shown = Object.entries(all).filter(([, value]) => value);
  return html`<dl class="figures">${shown.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

/** What makes every figure on the page too low belongs beside the headline. */
function gaps({ summary: { rejected, unread } }: Result): Html | false {
  const all = [
    rejected > 0 && `${plural(rejected, 'line')} rejected`,
    unread.length > 0 && `${plural(unread.length, 'input')} not read in full`,
  ].filter(Boolean);
  return all.length > 0 && html` · <a class="red" href="#lines">${all.join(', ')}</a>`;
}

function hostShares({ counted }: Summary, { hosts }: Facts): Html | undefined {
  if (!hosts?.count) return undefined;
  const rest = hosts.top.reduce((left, { value }) => left - value, counted);
  const bars = hosts.top.map(({ item, value }) => ({ label: item, value }));
  return html`<div id="hosts"><h3>By host</h3>${shareBars(bars, counted)}${rest > 0 && html`<p class="soft">${plural(rest, 'request')} went to others.</p>`}</div>`;
}

function statusShares({ counted }: Summary, { totalOf }: Facts): Html | undefined {
  if ((totalOf('status_other') ?? counted) === counted) return undefined;
  const bars = STATUS_CLASSES.map(([column, label, colour]) => ({ label, colour, value: totalOf(column) ?? 0 }));
  const occurring = bars.filter(({ value }) => value > 0);
  return html`<div id="statuses"><h3>By status</h3>${shareBars(occurring, counted)}</div>`;
}

function stats({ lines, counted, filtered, skipped, rejected }: Summary): Html {
  const bars: Bar[] = [
    { label: 'counted', value: counted, colour: 'green' },
    { label: 'filtered: not selected', value: filtered, colour: 'blue' },
    { label: 'skipped: headers, blank, no URL', value: skipped, colour: 'grey' },
    { label: 'rejected: could not be read', value: rejected, colour: 'red' },
  ];
  return html`<div id="lines"><h3>All ${plural(lines, 'line')}</h3>${shareBars(bars, lines)}</div>`;
}

const withInputsMasked = (note: string) =>
  note.replace(/\S+/g, (word) => (/:\/\/|\?/.test(word) ? maskedInput(word) : word));

function notes({ unread, warnings }: Summary): Html | false {
  const all = [...unread.map(({ input, reason }) => `Not read in full: ${input}: ${reason}`), ...warnings];
  const shown = [
    ...all.slice(0, NOTES_SHOWN),
    ...(all.length > NOTES_SHOWN ? [`and ${all.length - NOTES_SHOWN} more`] : []),
  ];
  return (
    all.length > 0 &&
    html`<ul class="notes">${shown.map((note) => html`<li>${shortened(withInputsMasked(note))}</li>`)}</ul>`
  );
}
