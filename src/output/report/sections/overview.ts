import type { Result } from '../../../engine/result.js';
import { byteSize, plural, timeText, withCommas } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import { type Html, html } from '../markup/html.js';
import { countOfKeys, percent } from '../markup/text.js';

const FORMATS_SHOWN = 6;

function headline({ summary, by }: Result, { keyCount, rawUrlCount }: Facts): string {
  if (summary.counted === 0) return 'No request was counted';
  const keys = countOfKeys(keyCount, by);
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

export function overview(result: Result, facts: Facts): Html {
  const period = periodText(facts);
  return html`<header><div><p class="brand">urltally report</p><h1>${headline(result, facts)}</h1>
<p class="soft">${period && `${period} · `}${inputsText(result)}${gaps(result)}</p></div>${figures(result, facts)}</header>`;
}
