// The HTML report: one page that loads nothing else, and in which text from logs stays text.
import { createHash } from 'node:crypto';
import type { Result } from '../../engine/result.js';
import { findingsBeside } from './facts/findings.js';
import { gather } from './facts/gather.js';
import { Labels } from './facts/labels.js';
import { Html, html } from './markup/html.js';
import { SCRIPTS } from './scripts.js';
import { endpointsTable } from './sections/endpoints.js';
import { overTime } from './sections/over-time.js';
import { overview, traffic } from './sections/overview.js';
import { rowsTable } from './sections/rows-table.js';
import { findings, rules } from './sections/rules.js';
import { topLists, troubles } from './sections/top.js';
import { STYLE } from './style.js';

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
/** Even if escaping failed, nothing but the page's own style and script could run or load. */
const policyOf = (kind: Kind) =>
  `default-src 'none'; img-src data:; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPTS[kind])}; ${kind === 'live' ? "connect-src 'self'; " : ''}base-uri 'none'; form-action 'none'`;

type Kind = keyof typeof SCRIPTS;

/** One page with everything in it. */
export async function* writeReport(result: Result): AsyncGenerator<Buffer> {
  yield Buffer.from(await reportOf(result, 'file'));
}

/** A server's page, which keeps itself up to date. */
export const liveReport = (result: Result): Promise<string> => reportOf(result, 'live');

const HOW_TO_SEND = html`<section id="start"><h2>Send it a log</h2><p>Nothing has come yet. Post a log in any format, under a name for its stream:</p>
<pre tabindex="0">curl -T access.log http://HOST:PORT/logs/web</pre>
<p class="soft">HOST:PORT is the address of this page. If the server has a token, add <code>-H "Authorization: Bearer $URLTALLY_PUSH_TOKEN"</code>.
OpenTelemetry exporters send to <code>/v1/logs</code>. The rows are at <code>/rows</code>, and Prometheus reads <code>/metrics</code>.</p></section>`;

async function reportOf(result: Result, kind: Kind): Promise<string> {
  const labels = new Labels(result.job, result.by);
  const [found, facts] = await findingsBeside(result, () => gather(result, labels));
  const { summary } = result;
  const hasRequests = summary.counted > 0;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policyOf(kind)}"><link rel="icon" href="data:,">
<title>urltally report</title><style>${new Html(STYLE)}</style></head><body>
${overview(result, facts)}
<main>${kind === 'live' && [html`<p id="live" class="soft">Live</p>`, summary.lines === 0 && HOW_TO_SEND]}${hasRequests && [findings(found, labels), overTime(result, facts), topLists(result, facts), facts.endpoints && endpointsTable(facts.endpoints), troubles(result, facts), rules(summary, found)]}
${traffic(result, facts)}${hasRequests && rowsTable(result, facts, kind === 'live')}</main>
${hasRequests && html`<footer>Stripped values and likely secrets show as ***. A number after it stands for one value of that name, all over this page. It is not a count.</footer>`}
${(facts.rows.length > 0 || kind === 'live') && html`<script>${new Html(SCRIPTS[kind])}</script>`}</body></html>
`.text;
}
