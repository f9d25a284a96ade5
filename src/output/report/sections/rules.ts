import type { Audit } from '../../../analysis/audit/audit.js';
import type { Advice, Suggestion } from '../../../analysis/suggest/suggest.js';
import { guessText, mergedText } from '../../../analysis/suggest/text.js';
import type { Summary } from '../../../engine/summary.js';
import { byteSize, plural, withCommas } from '../../../util/messages.js';
import type { Findings } from '../facts/findings.js';
import { type Bar, type Html, html, SAMPLED, shareBars } from '../markup/html.js';
import { capitalized, shortened } from '../markup/text.js';

const RULES_SHOWN = 10;
const CANDIDATES_UNFOLDED = 5;
const VERDICTS = {
  same: html`<span class="tag green">same sizes</span>`,
  differs: html`<span class="tag amber">sizes differ</span>`,
  unknown: html`<span class="tag soft">cannot tell</span>`,
};
const GUESS_COLOURS = { noise: 'blue', content: 'green', unsure: 'soft' } as const;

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
  if (guess === 'noise' && cache?.savedMisses) {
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
${!isComplete && html`<p class="soft">The rarest names are left out.</p>`}</div>`;
}

export function rules(summary: Summary, { audit, advice }: Findings): Html {
  const parts = [applied(summary, audit), advice && candidates(advice)].filter(Boolean);
  return html`<section><h2>Rules</h2><div class="across-${parts.length}">${parts}</div></section>`;
}
