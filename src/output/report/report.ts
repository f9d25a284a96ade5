// The HTML report: one page that loads nothing else, and in which text from logs stays text.
import { createHash } from 'node:crypto';
import { byteSize, plural, timeText, withCommas } from '../../base/printable.js';
import type { Result } from '../../pipeline/result.js';
import type { Summary } from '../../pipeline/summary.js';
import { SCRIPT, STYLE } from './assets.js';
import { type Bar, barChart, type Colour, percent, stackedBar } from './charts.js';
import { type Facts, gather, shortened } from './facts.js';
import { Html, html } from './html.js';
import { adviceTable, keyPlural, rowsTable } from './tables.js';

const RULES_SHOWN = 10;
const NOTES_SHOWN = 20;
const STATUS_CLASSES: readonly [string, Colour][] = [
  ['1xx informational', 'grey'],
  ['2xx success', 'green'],
  ['3xx redirect or not modified', 'blue'],
  ['4xx client error', 'amber'],
  ['5xx server error', 'red'],
  ['other or not logged', 'grey'],
];

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
/** Even if escaping failed, nothing but the page's own style and script could run or load. */
const POLICY = `default-src 'none'; img-src data:; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'; form-action 'none'`;

/** One page with everything in it. */
export async function* writeReport(result: Result): AsyncGenerator<Buffer> {
  yield Buffer.from(page(result, await gather(result)).text);
}

function page(result: Result, facts: Facts): Html {
  const { summary, columns } = result;
  const statuses = statusBars(result, facts);
  const timeAt = columns.indexOf('first_seen');
  const [first = '', last = ''] =
    timeAt && summary.counted ? [...facts.totals.subarray(timeAt, timeAt + 2)].map(timeText) : [];
  const formats = Object.keys(summary.formats).filter((format) => format !== 'empty');
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}"><link rel="icon" href="data:,">
<title>urltally report</title><style>${new Html(STYLE)}</style></head><body>
<header><h1>urltally report</h1>
<p class="soft">${plural(summary.inputs, 'input')}${formats.length > 0 && ` (${formats.join(', ')})`}${first && `, ${first} to ${last} UTC`}</p></header>
<main>${totals(result, facts)}${accounting(summary)}
<div class="charts">${periodChart(result, facts)}${hostChart(result, facts)}
${barChart('Requests by status', statuses, summary.counted, statuses.length > 0 ? '' : 'These counts have no statuses.')}
${ruleChart(summary)}</div>
${rowsTable(result, facts.rows, statuses.length > 0)}${facts.advice && adviceTable(facts.advice)}</main>
<script>${new Html(SCRIPT)}</script></body></html>
`;
}

function totals({ summary, by, periods, columns }: Result, facts: Facts): Html {
  const total = (at: number) => facts.totals[at] ?? 0;
  const [bytesAt, cacheAt] = [columns.indexOf('bytes'), columns.indexOf('cache_hits')];
  const answered = cacheAt ? total(cacheAt) + total(cacheAt + 1) : 0;
  const figures = {
    Requests: withCommas(summary.counted),
    [periods ? 'Rows' : by === 'url' ? 'Canonical URLs' : `Distinct ${keyPlural(by)}`]: withCommas(summary.distinct),
    Hosts: ['url', 'route', 'directory'].includes(by) && facts.hostCount > 0 && withCommas(facts.hostCount),
    'Bytes served': bytesAt > 0 && byteSize(total(bytesAt)),
    'Cache hits': answered > 0 && percent(total(cacheAt), answered),
    'Lines rejected': withCommas(summary.rejected),
  };
  const shown = Object.entries(figures).filter(([, value]) => value);
  return html`<dl class="totals">${shown.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function accounting(summary: Summary): Html {
  const bars: Bar[] = [
    { label: 'counted', requests: summary.counted, colour: 'green' },
    { label: 'filtered', requests: summary.filtered, colour: 'blue', note: 'not selected' },
    { label: 'skipped', requests: summary.skipped, colour: 'grey', note: 'headers, blank lines, no URL' },
    { label: 'rejected', requests: summary.rejected, colour: 'red', note: 'could not be read' },
  ];
  const notes = [
    ...summary.unread.map(({ input, reason }) => `Not read in full: ${input}: ${reason}`),
    ...summary.warnings,
    ...summary.unusedRules.map(({ rule, source }) => `Never matched: ${rule} in ${source}`),
  ];
  const shown = [
    ...notes.slice(0, NOTES_SHOWN),
    ...(notes.length > NOTES_SHOWN ? [`and ${notes.length - NOTES_SHOWN} more`] : []),
  ];
  return html`<section><h2>All ${plural(summary.lines, 'line')}</h2>${stackedBar(bars, summary.lines)}
<ul class="notes">${shown.map((note) => html`<li>${shortened(note)}</li>`)}</ul></section>`;
}

function statusBars({ columns }: Result, facts: Facts): Bar[] {
  const at = columns.indexOf('status_1xx');
  const bars = STATUS_CLASSES.map(([label, colour], index) => ({
    label,
    colour,
    requests: at ? (facts.totals[at + index] ?? 0) : 0,
  }));
  return bars.slice(0, -1).some(({ requests }) => requests > 0) ? bars.filter(({ requests }) => requests > 0) : [];
}

function periodChart({ periods: asked, summary }: Result, { periods, periodCount }: Facts): Html | undefined {
  const more = periodCount - periods.length;
  return (
    asked &&
    barChart(
      `Requests by ${asked.per} (${asked.timezone ?? 'UTC'})`,
      periods,
      summary.counted,
      more > 0 ? `And ${plural(more, `later ${asked.per}`)}.` : '',
    )
  );
}

function hostChart({ summary, by }: Result, { hosts, hostCount }: Facts): Html {
  const rest = summary.counted - hosts.reduce((sum, { requests }) => sum + requests, 0);
  const footnote =
    hostCount === 0 ? 'These rows have no hosts.' : rest > 0 ? `${plural(rest, 'request')} went to others.` : '';
  return barChart(
    `Requests by ${by === 'domain' ? by : 'host'}`,
    hostCount === 0 ? [] : hosts,
    summary.counted,
    footnote,
  );
}

function ruleChart({ rules, counted }: Summary): Html {
  const bars = rules
    .slice(0, RULES_SHOWN)
    .map(({ rule, source, requests }) => ({ label: shortened(rule), note: shortened(source), requests }));
  const more = rules.length - bars.length;
  return barChart(
    'Requests by rule',
    bars,
    counted,
    rules.length === 0 ? 'No rule changed a URL.' : more > 0 ? `And ${plural(more, 'more rule')}.` : '',
  );
}
