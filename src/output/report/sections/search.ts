// What the table's filter searches besides the table, and the words that say what it cannot find.
import type { Result } from '../../../engine/result.js';
import { plural, withCommas } from '../../../util/messages.js';
import type { Facts } from '../facts/gather.js';
import { isMasked, isShortened } from '../facts/labels.js';
import { countOfKeys, type Html, html, inWords } from '../markup/html.js';

/** A line for each row, with tabs between its texts. Tabs and line ends in a text are escaped like any control. */
export function furtherRows({ periods }: Result, { further }: Facts): Html | false {
  const lines = further.map(({ count, texts }) => html`${count}${texts.map((text) => html`\t${text}`)}\n`);
  return (
    further.length > 0 &&
    html`<div id="further" hidden><h3>${periods ? 'Over the whole time' : 'Beyond the table'} <span class="soft"></span></h3>
<div class="scroll" tabindex="0" role="region" aria-label="Further rows"><table><tbody></tbody></table></div><div id="further-rows" hidden>${lines}</div></div>`
  );
}

function rowsSearched({ by, periods, summary: { distinct } }: Result, { rows, further, keyCount }: Facts) {
  const held = rows.length + (periods ? 0 : further.length);
  const searched = [
    held === distinct ? `all ${plural(distinct, 'row')}` : `${withCommas(held)} of ${plural(distinct, 'row')}`,
  ];
  if (periods && further.length > 0) {
    const share = further.length === keyCount ? 'all' : `${withCommas(further.length)} of`;
    searched.push(`the totals of ${share} ${countOfKeys(keyCount, by)}`);
  }
  return { searched, missing: distinct - held };
}

export function filter(result: Result, facts: Facts, isLive: boolean): Html {
  const { rows, further, rawUrlCount } = facts;
  const { searched, missing } = rowsSearched(result, facts);
  const texts = [
    ...rows.flatMap(({ key, rawUrls }) => [...key, ...rawUrls.map(({ item }) => item)]),
    ...further.flatMap(({ texts }) => texts),
  ];
  const hasRawUrls = rows.some((row) => row.rawUrlCount > 0);
  const lacksRawUrls =
    rawUrlCount === undefined ||
    rows.length < result.summary.distinct ||
    rows.some((row) => row.rawUrlCount > row.rawUrls.length);
  const unsearched = [
    missing > 0 && plural(missing, 'other row'),
    texts.some(isMasked) && 'masked values',
    texts.some(isShortened) && 'what was cut from very long URLs',
    lacksRawUrls && (hasRawUrls ? 'other spellings' : 'spellings'),
  ].filter((part) => part !== false);
  const remedy = isLive
    ? html`To search every row, grep <code>/rows?format=tsv</code>.`
    : html`To search every row, write them all with <code>-o rows.tsv</code> and grep its escaped URLs${missing > 0 && html`, or count fewer with <code>--path</code>`}.`;
  const all = [...searched, ...(hasRawUrls ? ['the spellings that the table lists'] : [])];
  return html`<div class="tools"><label>Filter <input id="filter" type="search" autocomplete="off" aria-describedby="searched"></label>
<span id="shown" role="status" data-none="No match in ${inWords(searched, 'or')}"></span></div>
<p id="searched" class="soft">Searches ${inWords(all, 'and')}, decoded or escaped.
${unsearched.length > 0 && html`Not searched: ${inWords(unsearched, 'and')}. ${remedy}${lacksRawUrls && ' For a spelling, grep the logs.'}`}</p>`;
}
