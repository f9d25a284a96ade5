// The report's table of endpoints, with their errors and latency.
import { plural, withCommas } from '../../../util/messages.js';
import type { Endpoint, Endpoints } from '../facts/endpoints.js';
import { abridger, type Html, html, percent, plainUrl } from '../markup/html.js';
import { duration } from './top.js';

const timeText = (value: number | undefined) => (value === undefined ? '' : duration(value));

const COLUMNS: Record<string, (endpoint: Endpoint) => string> = {
  Errors: ({ errors }) => (errors ? withCommas(errors) : ''),
  'Error rate': ({ errors, requests }) => (errors ? percent(errors, requests) : ''),
  Mean: ({ mean }) => timeText(mean),
  p95: ({ p95 }) => timeText(p95),
  'Time spent': ({ timeSpent }) => timeText(timeSpent),
};

export function endpointsTable({ shown, count }: Endpoints): Html {
  const columns = Object.entries(COLUMNS).filter(([, textOf]) => shown.some(textOf));
  const abridge = abridger(
    shown.map(({ name }) => [name]),
    ['endpoint'],
  );
  const cell = (name: string, text: string) =>
    html`<td${text && html` data-name="${name.toLowerCase()}"`}>${text}</td>`;
  const rows = shown.map(
    (each) =>
      html`<tr>${cell('requests', withCommas(each.requests))}<td class="text">${plainUrl(each.name, abridge(each.name, 0))}</td>${columns.map(([name, textOf]) => cell(name, textOf(each)))}</tr>`,
  );
  const which =
    shown.length < count && `Those with the most requests, errors or time, of ${plural(count, 'endpoint')}. `;
  return html`<section id="endpoints"><h2>Endpoints</h2>
<p class="soft">${which}Routes that the config does not name are learned from the paths. <code>urltally routes</code> shows how.</p>
<div class="scroll" tabindex="0" role="region" aria-label="Endpoints"><table><thead><tr><th scope="col">Requests</th><th scope="col" class="text">Endpoint</th>
${columns.map(([name]) => html`<th scope="col">${name}</th>`)}</tr></thead><tbody>${rows}</tbody></table></div></section>`;
}
