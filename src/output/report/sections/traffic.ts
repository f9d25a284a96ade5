import type { Result } from '../../../engine/result.js';
import type { Summary } from '../../../engine/summary.js';
import { plural } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import { type Bar, type Html, html, shareBars } from '../markup/html.js';
import { shortened } from '../markup/text.js';

const NOTES_SHOWN = 20;
const STATUS_CLASSES = [
  ['status_1xx', '1xx informational', 'grey'],
  ['status_2xx', '2xx success', 'green'],
  ['status_3xx', '3xx redirect or not modified', 'blue'],
  ['status_4xx', '4xx client error', 'amber'],
  ['status_5xx', '5xx server error', 'red'],
  ['status_other', 'other or not logged', 'grey'],
] as const;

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

function notes({ unread, warnings }: Summary): Html | false {
  const all = [...unread.map(({ input, reason }) => `Not read in full: ${input}: ${reason}`), ...warnings];
  const shown = [
    ...all.slice(0, NOTES_SHOWN),
    ...(all.length > NOTES_SHOWN ? [`and ${all.length - NOTES_SHOWN} more`] : []),
  ];
  return all.length > 0 && html`<ul class="notes">${shown.map((note) => html`<li>${shortened(note)}</li>`)}</ul>`;
}

export function traffic({ summary }: Result, facts: Facts): Html {
  const parts = [hostShares(summary, facts), statusShares(summary, facts), stats(summary)].filter(Boolean);
  const lacksStatuses = facts.totalOf('status_other') === undefined;
  return html`<section id="traffic"><h2>Requests and lines</h2>
${lacksStatuses && html`<p class="soft">Count with <code>--metrics status</code> for the statuses.</p>`}
<div class="across-${parts.length}">${parts}</div>${notes(summary)}</section>`;
}
