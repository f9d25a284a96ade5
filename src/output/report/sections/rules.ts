// The report's sections on rules. The findings at the top say what to act on: merges that look wrong, and the rule that
// would merge the most. The list further down has the rules that were applied and those that could be.
import type { Audit, RuleAudit } from '../../../analysis/audit/audit.js';
import type { Advice, Suggestion } from '../../../analysis/suggest/suggest.js';
import { guessText, mergedText } from '../../../analysis/suggest/text.js';
import type { Summary } from '../../../engine/stats-collector.js';
import { byteSize, plural, withCommas } from '../../../util/messages.js';
import type { Findings } from '../facts/findings.js';
import type { Labels } from '../facts/labels.js';
import type { Bar, Html } from '../markup/html.js';
import { capitalized, configSnippet, html, narrowUrl, percent, SAMPLED, shareBars, shortened } from '../markup/html.js';

const DOUBTS_SHOWN = 3;
const NAMES_SHOWN = 3;
const RULES_SHOWN = 10;
const CANDIDATES_UNFOLDED = 5;

const VERDICTS = {
  same: html`<span class="tag green">same sizes</span>`,
  differs: html`<span class="tag amber">sizes differ</span>`,
  unknown: html`<span class="tag soft">cannot tell</span>`,
};

const GUESS_COLOURS = { noise: 'blue', content: 'green', unsure: 'soft' } as const;

export function findings({ audit, examples, advice }: Findings, labels: Labels): Html {
  const urlsOf = (place: number) => {
    const pair = examples?.[place];
    return pair ? pair.urls.map((url) => labels.ofExample(url, pair.canonical)) : [];
  };
  const unchecked = quiet(
    'Not checked',
    html`A saved tally keeps too little. Count the logs without <code>--save</code> or <code>--state</code>.`,
  );
  return html`<div id="findings">${audit ? doubtfulMerges(audit, urlsOf) : band('doubts', '', 'Doubtful merges', false, unchecked)}
${advice && nextRule(advice)}</div>`;
}

export function rules(summary: Summary, { audit, advice }: Findings): Html {
  const parts = [applied(summary, audit), advice && candidates(advice)].filter(Boolean);
  return html`<section><h2>Rules</h2><div class="across-${parts.length}">${parts}</div></section>`;
}

const band = (id: string, kind: string, title: string, isSampled: boolean, content: Html) =>
  html`<section id="${id}" class="finding ${kind}"><h2>${title}${isSampled && SAMPLED}</h2><div>${content}</div></section>`;

const quiet = (answer: string, why: Html) => html`<p><b>${answer}.</b> <span class="soft">${why}</span></p>`;

function doubt(
  { rule, source, reason, requests, urls, examples: [pair = []], undo }: RuleAudit,
  shown: readonly string[],
  snippet: Html | false,
): Html {
  const sides = pair.map(
    ({ bytes }, at) => html`<b>${bytes !== null && plural(bytes, 'byte')}</b>${narrowUrl(shown[at] ?? '')}`,
  );
  return html`<div class="case"><div><p class="lead"><code>${shortened(rule)}</code> may merge different content</p>
<p class="soft">${capitalized(shortened(reason))}. The rule (${shortened(source)}) touched ${plural(requests, 'request')} and merged spellings in ${plural(urls, 'URL')}.</p></div>
<div><div class="pair">${sides}</div>${undo && html`<p>To undo it: ${shortened(undo.how)}.</p>`}${snippet}</div></div>`;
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

/** `urlsOf` gives the example of the rule at a place. The rules that differ are the first. */
function doubtfulMerges(audit: Audit, urlsOf: (place: number) => string[]): Html {
  const doubts = audit.rules.filter(({ verdict }) => verdict === 'differs');
  const more = doubts.length - DOUBTS_SHOWN;
  const shown = doubts.slice(0, DOUBTS_SHOWN);
  // One snippet for all, as two would repeat a key.
  const snippet =
    audit.fragment !== '' &&
    html`${doubts.length > 1 && html`<p>The config for all of these:</p>`}${configSnippet(audit.fragment, 'urltally audit')}`;
  const content =
    doubts.length === 0
      ? withoutDoubts(audit)
      : html`${shown.map((each, at) => doubt(each, urlsOf(at), at === shown.length - 1 && snippet))}${more > 0 && html`<p>And <a href="#rules">${plural(more, 'more rule')}</a>.</p>`}`;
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
<div><p>Put this in your config, where each key may stand only once:</p>${configSnippet(fragment, 'urltally suggest')}</div></div>`;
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

function applied({ rules, unusedRules, counted }: Summary, audit: Audit | undefined): Html {
  const auditOf = (rule: string, source: string) =>
    audit?.rules.find((each) => each.rule === rule && each.source === source);
  // A doubtful rule is listed however few requests it touched.
  const shown = rules
    .filter(({ rule, source }, place) => place < RULES_SHOWN || auditOf(rule, source)?.verdict === 'differs')
    .slice(0, RULES_SHOWN * 3);
  const bars = shown.map(({ rule, source, requests }): Bar => {
    const { verdict, reason } = auditOf(rule, source) ?? {};
    return {
      label: html`${shortened(rule)} <span class="soft">(${shortened(source)})</span> ${verdict && VERDICTS[verdict]}`,
      value: requests,
      colour: verdict === 'differs' ? 'amber' : 'blue',
      note: reason ? html`${capitalized(shortened(reason))}.` : undefined,
    };
  });
  const more = rules.length - shown.length;
  const unused = unusedRules.slice(0, RULES_SHOWN).map(({ rule, source }) => `Never matched: ${rule} in ${source}`);
  if (unusedRules.length > RULES_SHOWN) unused.push(`and ${unusedRules.length - RULES_SHOWN} more`);
  return html`<div id="rules"><h3>Applied <span class="soft">by share of all requests</span>${audit?.isSampled && SAMPLED}</h3>
${rules.length === 0 ? html`<p class="soft">No rule changed a URL.</p>` : shareBars(bars, counted)}
${more > 0 && html`<p class="soft">And ${plural(more, 'more rule')}.</p>`}${audit?.rules.length ? html`<p class="soft">${audit.note}</p>` : ''}
${unused.length > 0 && html`<ul class="notes">${unused.map((note) => html`<li>${shortened(note)}</li>`)}</ul>`}</div>`;
}

const candidate = (name: string, tag: Html, merged: string, remarks: readonly string[]) =>
  html`<li><div><span><code>${name}</code> ${tag}</span> <b>${merged}</b></div>
<p class="soft">${remarks.map((remark) => `${capitalized(shortened(remark))}. `)}</p></li>`;

function parameter(each: Suggestion): Html {
  const { name, guess, evidence, together, cache } = each;
  const remarks = [evidence];
  if (together)
    remarks.push(`together with ${together.with.join(', ')}, it merges ${plural(together.rowsMerged, 'row')}`);
  if (guess === 'noise' && cache?.savedMisses && !cache.isIgnored) {
    const saved = `${withCommas(cache.savedMisses)} of ${withCommas(cache.misses)} misses (${byteSize(cache.savedBytes)})`;
    remarks.push(`a cache that ignored it would have saved at most ${saved}`);
  }
  return candidate(
    name,
    html`<span class="tag ${GUESS_COLOURS[guess]}">${guessText(each)}</span>`,
    mergedText(each),
    remarks,
  );
}

function candidates({ parameters, options, isComplete, isSampled }: Advice): Html | undefined {
  const all = [
    ...parameters.map((each) => ({
      gain: (each.together ?? each).rowsMerged,
      isProposed: each.guess === 'noise',
      item: parameter(each),
    })),
    ...options.map(({ option, rowsMerged, sizes }) => ({
      gain: rowsMerged,
      isProposed: sizes.verdict === 'same',
      item: candidate(
        option,
        html`<span class="soft">(option)</span> ${VERDICTS[sizes.verdict]}`,
        withCommas(rowsMerged),
        [sizes.reason],
      ),
    })),
  ];
  if (all.length === 0) return undefined;
  const items = all
    .sort((a, b) => Number(b.isProposed) - Number(a.isProposed) || b.gain - a.gain)
    .map(({ item }) => item);
  const rest = items.splice(CANDIDATES_UNFOLDED);
  return html`<div id="candidates"><h3>Not applied <span class="soft">with the rows that each would merge</span>${isSampled && SAMPLED}</h3>
<ol class="candidates">${items}</ol>
${rest.length > 0 && html`<details class="more"><summary>Show ${rest.length} more</summary><ol class="candidates">${rest}</ol></details>`}
${!isComplete && html`<p class="soft">The rarest names, or those in huge URLs, are left out.</p>`}</div>`;
}
