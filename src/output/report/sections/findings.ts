// What the reader should act on: merges that look wrong, and the rule that would merge the most.

import type { Audit, RuleAudit } from '../../../analysis/audit/audit.js';
import type { Advice } from '../../../analysis/suggest/suggest.js';
import { plural, withCommas } from '../../../util/messages.js';
import type { Findings } from '../facts/findings.js';
import { configSnippet, type Html, html, narrowUrl, SAMPLED } from '../markup/html.js';
import { capitalized, percent, shortened } from '../markup/text.js';

const DOUBTS_SHOWN = 3;
const NAMES_SHOWN = 3;

const band = (id: string, kind: string, title: string, isSampled: boolean, content: Html) =>
  html`<section id="${id}" class="finding ${kind}"><h2>${title}${isSampled && SAMPLED}</h2><div>${content}</div></section>`;

const quiet = (answer: string, why: Html) => html`<p><b>${answer}.</b> <span class="soft">${why}</span></p>`;

function doubt({ rule, source, reason, requests, urls, examples: [pair = []], undo }: RuleAudit): Html {
  const sides = pair.map(({ url, bytes }) => html`<b>${bytes !== null && plural(bytes, 'byte')}</b>${narrowUrl(url)}`);
  return html`<div class="case"><div><p class="lead"><code>${shortened(rule)}</code> may merge different content</p>
<p class="soft">${capitalized(shortened(reason))}. The rule (${shortened(source)}) touched ${plural(requests, 'request')} and merged spellings in ${plural(urls, 'URL')}.</p></div>
<div><div class="pair">${sides}</div>${undo && html`<p>To undo it: ${shortened(undo.how)}.</p>`}${undo?.config && configSnippet(undo.config, 'urltally audit')}</div></div>`;
}

function withoutDoubts({ rules, note }: Audit): Html {
  if (rules.length === 0) return quiet('None', html`No rule merged different spellings.`);
  const same = rules.filter(({ verdict }) => verdict === 'same').length;
  const all = html`<a href="#rules">${plural(rules.length, 'rule')}</a> that merged spellings`;
  if (same === 0) return quiet('Cannot tell', html`Response sizes say too little about the ${all}.`);
  const rest = same < rules.length && `, and say too little about ${withCommas(rules.length - same)}`;
  return quiet(
    'None found',
    html`Response sizes agree for ${rest && `${withCommas(same)} of `}the ${all}${rest}. ${note}`,
  );
}

function doubtfulMerges(audit: Audit): Html {
  const doubts = audit.rules.filter(({ verdict }) => verdict === 'differs');
  const more = doubts.length - DOUBTS_SHOWN;
  const content =
    doubts.length === 0
      ? withoutDoubts(audit)
      : html`${doubts.slice(0, DOUBTS_SHOWN).map(doubt)}${more > 0 && html`<p>And <a href="#rules">${plural(more, 'more rule')}</a>.</p>`}`;
  return band('doubts', doubts.length > 0 ? 'doubt' : '', 'Doubtful merges', audit.isSampled, content);
}

function listed(names: readonly string[]): Html {
  const shown = names.slice(0, NAMES_SHOWN).map((name, index) => html`${index > 0 && ', '}<code>${name}</code>`);
  return html`${shown}${names.length > NAMES_SHOWN && ' and more'}`;
}

function proposal({ parameters, options, fragment, rows, rowsAfter, note }: Advice): Html {
  const noise = parameters.filter(({ guess }) => guess === 'noise').map(({ name }) => name);
  const supported = options.filter(({ sizes }) => sizes.verdict === 'same');
  const merged = rows - rowsAfter;
  const strips = merged > 0 || supported.length === 0;
  const steps = [
    strips &&
      html`<p class="lead">Strip ${noise.length > 0 ? listed(noise) : 'the likely noise'}${merged > 0 && ` to merge ${plural(merged, 'row')}`}</p>
<p>${merged > 0 ? `${plural(rows, 'URL')} would become ${withCommas(rowsAfter)}, ${percent(merged, rows)} fewer.` : 'It merges no rows of these logs.'}</p>`,
    supported.map(
      ({ option, rowsMerged }, index) =>
        html`<p${!strips && index === 0 && html` class="lead"`}>Turn on <code>${option}</code> to merge ${plural(rowsMerged, strips ? 'more row' : 'row')}</p>`,
    ),
  ];
  return html`<div class="case"><div>${steps}<p class="soft">${note} <a href="#candidates">See the evidence</a>.</p></div>
<div><p>Add this to your config:</p>${configSnippet(fragment, 'urltally suggest')}</div></div>`;
}

function nextRule(advice: Advice): Html {
  const { fragment, parameters, isSampled } = advice;
  const why =
    parameters.length === 0
      ? html`No query parameter is left.`
      : html`None of <a href="#candidates">the parameters that are left</a> looks like noise.`;
  return band(
    'next',
    fragment && 'gain',
    'Best next rule',
    isSampled,
    fragment ? proposal(advice) : quiet('None', why),
  );
}

export function findings({ audit, advice }: Findings): Html {
  const unchecked = quiet(
    'Not checked',
    html`A saved tally keeps too little. Count the logs without <code>--save</code> or <code>--state</code>.`,
  );
  return html`<div id="findings">${audit ? doubtfulMerges(audit) : band('doubts', '', 'Doubtful merges', false, unchecked)}
${advice && nextRule(advice)}</div>`;
}
