// The report's main table, which the reader can sort and filter.
import { type ShownColumn, valueText } from '../../../aggregate/columns.js';
import { finishedColumnsOf, METRIC_NAMES, shownColumnsOf } from '../../../aggregate/metrics.js';
import { holdsUrls } from '../../../analysis/readable-url.js';
import type { Result } from '../../../engine/result.js';
import { plural, withCommas } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import type { TableRow } from '../facts/rows.js';
import { abridger, capitalized, type Html, html, nounOf, percent, plainUrl } from '../markup/html.js';
import { filter, furtherRows } from './search.js';

/** A column of values up to this length does not wrap. */
const SHORT_TEXT = 24;
/** Its label is drawn by the style sheet, so that it is no part of a selected row. */
const COPY = html`<button class="copy" aria-label="Copy"></button>`;

export function rowsTable(result: Result, facts: Facts, isLive: boolean): Html {
  const { by, summary, periods } = result;
  const { rows } = facts;
  if (rows.length === 0)
    return html`<section id="table"><h2>Rows</h2><p class="soft">0 of ${plural(summary.distinct, 'row')}.</p></section>`;
  const countsRawUrls = facts.rawUrlCount !== undefined;
  const shown = shownColumns(result, facts);
  const isByCount = rows.every(
    (row, index) => (row.values[0] ?? 0) <= (rows[index - 1]?.values[0] ?? Number.POSITIVE_INFINITY),
  );
  const periodPlaces = new Map([...new Set(rows.map(({ period }) => period))].map((period, place) => [period, place]));
  const abridge = abridger(
    rows.map(({ key }) => key),
    by,
  );
  // The spellings open in the column that has the most room.
  const widths = by.map((_, at) => Math.max(...rows.map(({ key }) => key[at]?.length ?? 0)));
  const widest = widths.indexOf(Math.max(...widths));
  const copied = Math.max(0, by.includes('url') ? by.indexOf('url') : by.findIndex(holdsUrls));
  const classes = widths.map((width, at) =>
    at === widest ? 'text' : width > SHORT_TEXT ? 'text lesser' : 'text short',
  );
  const body = rows.map((row) => {
    const { period, key, values, rawUrlCount } = row;
    const [count = 0] = values;
    const texts = key.map((value, at) => plainUrl(value, abridge(value, at)));
    return html`<tr>${periods && html`<td class="period" data-value="${periodPlaces.get(period)}">${period}</td>`}${cell('requests', count, withCommas(count))}${cell('', count, percent(count, summary.counted))}
${texts.map((text, at) => html`<td class="${classes[at]}">${at === widest ? keyCell(text, row) : text}${at === copied && COPY}</td>`)}${countsRawUrls && cell('spellings', rawUrlCount, withCommas(rawUrlCount))}
${shown.map(({ column, at, name }) => cell(name, values[at] ?? 0, metricText(column, values[at] ?? 0)))}</tr>`;
  });
  return html`<section id="table"><h2>Rows</h2>
<p class="soft">${withCommas(rows.length)} of ${plural(summary.distinct, 'row')}. ${aboutRawUrls(facts)}</p>
${filter(result, facts, isLive)}
<div class="scroll" tabindex="0" role="region" aria-label="Rows"><table id="rows" data-copied="${copied}"><thead><tr>
${periods && header('Period')}<th scope="col" ${isByCount && html`aria-sort="descending"`}><button>Requests</button></th>${header('Share')}
${by.map((name, at) => html`<th scope="col" class="${classes[at]}"><button>${capitalized(nounOf(name))}</button></th>`)}${countsRawUrls && header('Spellings')}
${shown.map(({ name }) => header(name))}
</tr></thead><tbody>${body}</tbody></table></div>
${furtherRows(result, facts)}<p id="copied" class="unseen" aria-live="polite"></p></section>`;
}

/** A sum of nothing is left blank. A ratio or a latency of zero is not, as it differs from having none. */
function metricText(column: ShownColumn, value: number): string {
  return value === 0 && ['count', 'bytes'].includes(column.type) ? '' : valueText(column, value);
}

/** On a phone there are no columns, so each cell names its own. */
const cell = (name: string, value: number, text: string) =>
  html`<td data-value="${Number.isFinite(value) ? value : -1}"${name && text && html` data-name="${name}"`}>${text}</td>`;

const header = (title: string) => html`<th scope="col"><button>${capitalized(title)}</button></th>`;

/** Those that were asked for and the statuses, where any row has a value. */
function shownColumns({ metrics: held, job, summary }: Result, { rows, totalOf }: Facts) {
  const metrics = METRIC_NAMES.filter((metric) =>
    metric === 'status' ? totalOf('status_other') !== summary.counted : !job?.optionalMetrics?.includes(metric),
  );
  const finished = finishedColumnsOf(held);
  return shownColumnsOf(metrics)
    .map((column) => ({
      column,
      at: finished.indexOf(column.name),
      name: column.name.replace('status_', '').replace('_', ' '),
    }))
    .filter(({ column, at }) => at > 0 && rows.some(({ values }) => metricText(column, values[at] ?? 0)));
}

function keyCell(key: Html, { rawUrls, rawUrlCount }: TableRow): Html {
  if (rawUrls.every(({ item }) => item === '')) return key;
  const examples = rawUrls.map(
    ({ item, value }) => html`<li><span>${withCommas(value)}</span>${item ? plainUrl(item) : key}</li>`,
  );
  const more = rawUrlCount - rawUrls.length;
  return html`<details><summary>${key}</summary><ul>${examples}${more > 0 && html`<li><span></span>and ${withCommas(more)} more</li>`}</ul></details>`;
}

function aboutRawUrls({ rows, rawUrlCount }: Facts): string {
  if (rows.every((row) => row.rawUrlCount === 0)) return 'A saved tally keeps no spellings.';
  if (rawUrlCount === undefined)
    return 'Open a row to see its commonest spellings in this run. A saved tally keeps none of earlier runs.';
  return 'Open a row to see its commonest spellings.';
}
