// The HTML report: one page that loads nothing else, and in which text from logs stays text.
import { createHash } from 'node:crypto';
import { isByUrl } from '../../aggregate/dimensions.js';
import type { Watched } from '../../analysis/url-rows.js';
import type { Result } from '../../engine/result.js';
import { type Facts, type Findings, findingsOf, gather, withoutPeriods } from './facts/gather.js';
import { Html, html } from './markup/html.js';
import { endpointsTable } from './sections/endpoints.js';
import { overTime } from './sections/over-time.js';
import { overview, traffic } from './sections/overview.js';
import { rowsTable } from './sections/rows-table.js';
import { findings, rules } from './sections/rules.js';
import { topLists, troubles } from './sections/top.js';
import { STYLE } from './style.js';

/** Sorts and filters the rows that are already in the page. It never makes markup. */
const SCRIPT = `
const table = document.getElementById('rows');
const body = table.tBodies[0];
const rows = [...body.rows];
const headers = [...table.tHead.rows[0].cells];
const textOf = (cell) => cell.querySelector('code').textContent;
const keyOf = (row) => [...row.querySelectorAll('.text')].map(textOf).join(' ');

headers.forEach((header, column) => header.querySelector('button').addEventListener('click', () => {
  const isText = header.classList.contains('text');
  const now = header.getAttribute('aria-sort');
  const ascending = now ? now === 'descending' : isText;
  const keyed = rows.map((row) => [isText ? textOf(row.cells[column]) : Number(row.cells[column].dataset.value), row]);
  keyed.sort(([a], [b]) => ((a > b) - (a < b)) * (ascending ? 1 : -1));
  for (const other of headers) other.removeAttribute('aria-sort');
  header.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
  body.append(...keyed.map(([, row]) => row));
}));

document.getElementById('filter').addEventListener('input', (event) => {
  const words = event.target.value.toLowerCase().split(' ').filter(Boolean);
  for (const row of rows) row.hidden = !words.every((word) => keyOf(row).toLowerCase().includes(word));
  document.getElementById('shown').textContent = rows.filter((row) => !row.hidden).length.toLocaleString('en') + ' shown';
});
`;

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
/** Even if escaping failed, nothing but the page's own style and script could run or load. */
const POLICY = `default-src 'none'; img-src data:; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'; form-action 'none'`;

/** One page with everything in it. */
export async function* writeReport(result: Watched<Result>): AsyncGenerator<Buffer> {
  const urlRows = isByUrl(result.by) ? await withoutPeriods(result) : undefined;
  // The findings need the most memory, so they come before the table's rows are held.
  const found = await findingsOf(result, urlRows);
  const facts = await gather(result, urlRows ?? (await withoutPeriods(result)));
  yield Buffer.from(page(result, facts, found).text);
}

function page(result: Result, facts: Facts, found: Findings): Html {
  const { summary } = result;
  const hasRequests = summary.counted > 0;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}"><link rel="icon" href="data:,">
<title>urltally report</title><style>${new Html(STYLE)}</style></head><body>
${overview(result, facts)}
<main>${hasRequests && [findings(found), overTime(result, facts), topLists(result, facts), facts.endpoints && endpointsTable(facts.endpoints), troubles(result, facts), rules(summary, found)]}
${traffic(result, facts)}${hasRequests && rowsTable(result, facts)}</main>
${hasRequests && html`<footer>Stripped values and likely secrets show as ***. A number after it tells the values of one name apart.</footer>`}
${facts.rows.length > 0 && html`<script>${new Html(SCRIPT)}</script>`}</body></html>
`;
}
