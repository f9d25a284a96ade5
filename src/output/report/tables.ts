import { byteSize, plural, timeText, withCommas } from '../../base/printable.js';
import { type Advice, guessText, mergedText } from '../../insight/suggest/suggest.js';
import type { Result } from '../../pipeline/result.js';
import { columnsOf } from '../../scan/metrics.js';
import type { Column } from '../../tally/columns.js';
import { percent } from './charts.js';
import type { ReportRow } from './facts.js';
import { type Html, html } from './html.js';

export const KEY_TITLES = {
  url: 'URL',
  path: 'Path',
  route: 'Route',
  directory: 'Directory',
  host: 'Host',
  domain: 'Domain',
} as const;
export const keyPlural = (by: Result['by']): string =>
  ({ url: 'URLs', directory: 'directories' })[by as string] ?? `${by}s`;
const GUESS_COLOURS = { noise: 'amber', content: 'green', unsure: 'soft' } as const;
const MAX_FRAGMENT = 20_000;

function metricText({ type }: Column, value: number): string {
  if (type === 'time') return timeText(value);
  return value === 0 ? '' : type === 'bytes' ? byteSize(value) : withCommas(value);
}

const numberCell = (value: number, text: string) =>
  html`<td data-value="${Number.isFinite(value) ? value : 0}">${text}</td>`;

function keyCell({ key, spellings, spellingCount }: ReportRow): Html {
  if (spellings.every(({ label }) => label === key)) return html`<code class="leaf">${key}</code>`;
  const examples = spellings.map(
    ({ label, requests }) => html`<li><span>${withCommas(requests)}</span><code>${label}</code></li>`,
  );
  const more =
    spellingCount > spellings.length &&
    html`<li><span></span>and ${withCommas(spellingCount - spellings.length)} more</li>`;
  return html`<details><summary><code>${key}</code></summary><ul>${examples}${more}</ul></details>`;
}

export function rowsTable(
  { by, summary, periods, columns, job }: Result,
  rows: readonly ReportRow[],
  hasStatuses: boolean,
): Html {
  const hasSpellings = rows.some(({ spellingCount }) => spellingCount > 0);
  const unasked = columnsOf(job?.optionalMetrics?.filter((metric) => metric !== 'status') ?? []).afterCount;
  const shown = columns.afterCount
    .map((column, index) => ({ column, at: index + 1 }))
    .filter(
      ({ column, at }) =>
        !unasked.includes(column) &&
        (hasStatuses || !column.name.startsWith('status')) &&
        rows.some(({ values }) => metricText(column, values[at] ?? 0)),
    );
  const isByCount = rows.every(
    (row, index) => (row.values[0] ?? 0) <= (rows[index - 1]?.values[0] ?? Number.POSITIVE_INFINITY),
  );
  const header = (title: string) => html`<th scope="col"><button>${title}</button></th>`;
  const labels = [...new Set(rows.map(({ period }) => period))];
  const body = rows.map((row) => {
    const [count = 0] = row.values;
    return html`<tr>${periods && numberCell(labels.indexOf(row.period), row.period)}${numberCell(count, withCommas(count))}${numberCell(count, percent(count, summary.counted))}
<td class="text">${keyCell(row)}</td>${hasSpellings && numberCell(row.spellingCount, withCommas(row.spellingCount))}
${shown.map(({ column, at }) => numberCell(row.values[at] ?? 0, metricText(column, row.values[at] ?? 0)))}</tr>`;
  });
  return html`<section><h2>Top ${keyPlural(by)}</h2>
<p class="soft">${withCommas(rows.length)} of ${plural(summary.distinct, 'row')}.
${hasSpellings && 'Open a row to see the spellings that were merged into it.'} Stripped values and likely secrets show as ***.</p>
<div class="tools"><label>Filter <input id="filter" type="search" autocomplete="off"></label><span id="shown" class="soft" role="status"></span></div>
<div class="scroll" tabindex="0" role="region" aria-label="Top rows"><table id="rows"><thead><tr>
${periods && header('Period')}<th scope="col" ${isByCount && html`aria-sort="descending"`}><button>Requests</button></th>${header('Share')}
<th scope="col" class="text wide"><button>${KEY_TITLES[by]}</button></th>${hasSpellings && header('Spellings')}
${shown.map(({ column }) =>
  header(
    column.name
      .replace('status_', '')
      .replace('_', ' ')
      .replace(/^./, (first) => first.toUpperCase()),
  ),
)}
</tr></thead><tbody>${body}</tbody></table></div></section>`;
}

export function adviceTable({ note, parameters, fragment, isComplete }: Advice): Html {
  const body = parameters.map(
    (
      each,
    ) => html`<tr><td class="name"><code>${each.name}</code></td><td>${mergedText(each)}</td><td>${withCommas(each.hostCount)}</td>
<td class="${GUESS_COLOURS[each.guess]}">${guessText(each)}</td><td class="text soft">${each.evidence}</td></tr>`,
  );
  const table = html`<div class="scroll" tabindex="0" role="region" aria-label="Parameters"><table><thead><tr><th scope="col" class="text">Parameter</th>
<th scope="col">Rows merged</th><th scope="col">Hosts</th><th scope="col">Guess</th><th scope="col" class="text">Evidence</th></tr></thead>
<tbody>${body}</tbody></table></div>`;
  const lines =
    fragment.length > MAX_FRAGMENT
      ? ['# Too long to show here: run urltally suggest.']
      : fragment.trimEnd().split('\n');
  return html`<section><h2>What to strip next</h2>
<p class="soft">${parameters.length === 0 ? 'No query parameter is left.' : note} ${!isComplete && 'The rarest names are left out.'}</p>
${parameters.length > 0 && table}${fragment !== '' && html`<pre>${lines.map((line) => html`${line}\n`)}</pre>`}</section>`;
}
