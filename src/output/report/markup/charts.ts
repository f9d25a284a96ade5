import { withCommas } from '../../../util/messages.js';
import { type Html, html } from './html.js';
import { percent } from './text.js';

export type Colour = 'blue' | 'green' | 'amber' | 'red' | 'grey';

export interface Bar {
  readonly label: string | Html;
  readonly value: number;
  /** Default: the value, with commas. */
  readonly text?: string;
  readonly colour?: Colour;
  readonly note?: Html | undefined;
}

/** As a length in SVG. The page's policy forbids style attributes, so all that has a measure is drawn. */
export const extent = (part: number, whole: number): string => `${whole > 0 ? ((part / whole) * 100).toFixed(2) : 0}%`;

/** A bar is as long as the share that is written beside it, so a full one means all of `total`. */
export function shareBars(bars: readonly Bar[], total: number): Html {
  const items = bars.map(
    ({ label, value, text = withCommas(value), colour = 'blue', note }) =>
      html`<li><span class="label">${label}</span> <b>${text}</b> <span class="share">${percent(value, total)}</span>
<svg class="${colour}" aria-hidden="true"><rect height="100%" width="${extent(value, total)}"/></svg>${note && html`<p class="soft">${note}</p>`}</li>`,
  );
  return html`<ol class="bars">${items}</ol>`;
}
