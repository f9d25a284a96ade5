// The lines under the report's headline that name its inputs and filters.
import type { Run } from '../../../engine/result.js';
import { maskSecrets } from '../../../normalize/secrets.js';
import { plural, withCommas } from '../../../util/messages.js';
import { type Html, html, shortened } from '../markup/html.js';

const ITEMS_SHOWN = 5;

/** Any value in the query of an input's name may be part of a signature. */
export const maskedInput = (name: string): string => maskSecrets(name, { isHidden: () => true });

const firstOf = (items: readonly Html[]) =>
  html`${items.slice(0, ITEMS_SHOWN).map((item, at) => [at > 0 && ', ', item])}${items.length > ITEMS_SHOWN && ` and ${withCommas(items.length - ITEMS_SHOWN)} more`}`;

function flagValue(name: string, value: unknown): Html | false {
  if (value === true) return false;
  if (name === 'since' || name === 'until') return html` ${new Date(Number(value)).toISOString().replace('.000', '')}`;
  const values = [value].flat().map(String);
  // Addresses are personal data, which only `--by client` shows.
  if (name === 'client' || name === 'excludeClient') return html` (${plural(values.length, 'range')})`;
  return html` ${firstOf(values.map((each) => html`${shortened(maskSecrets(each))}`))}`;
}

export function runLines({ inputs, hasEarlierRuns, filters }: Run): Html {
  const names = inputs.map((name) =>
    name === '-' ? html`standard input` : html`<code>${shortened(maskedInput(name))}</code>`,
  );
  const flags = Object.entries(filters)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(
      ([name, value]) => html` <code>--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}${flagValue(name, value)}</code>`,
    );
  return html`<p id="run" class="soft">${names.length > 0 && html`From ${firstOf(names)}${hasEarlierRuns && ', added to a running total'} · `}${flags.length > 0 ? html`Filters:${flags}` : 'No filters'}</p>`;
}
