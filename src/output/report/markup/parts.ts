// Small pieces of markup that several sections use.
import { type Html, html } from './html.js';

const MAX_CONFIG = 20_000;

export const SAMPLED = html` <span class="tag soft">sampled</span>`;

/** YAML to copy. Part of it would be a different config, so it is shown whole or not at all. */
export function configSnippet(yaml: string, command: string): Html {
  if (yaml.length > MAX_CONFIG) return html`<p>The config is too long to show here. Run <code>${command}</code>.</p>`;
  const lines = yaml.trimEnd().split('\n');
  return html`<pre tabindex="0">${lines.map((line) => html`${line}\n`)}</pre>`;
}
