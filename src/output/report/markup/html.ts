// The pieces that sections are built from: escaped HTML, bars, URLs and numbers as text. Whatever comes from a log is
// escaped on its way in.
import { type Dimension, type Dimensions, dimensionNamed, splitDimension } from '../../../aggregate/dimensions.js';
import { readableUrl, readableValue } from '../../../analysis/readable-url.js';
import { detach } from '../../../util/memoize.js';
import { printable, withCommas } from '../../../util/messages.js';

const MAX_TEXT = 400;

export const shortened = (text: string): string =>
  detach(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

export function percent(part: number, whole: number): string {
  const share = whole > 0 ? (part / whole) * 100 : 0;
  return share > 0 && share < 0.1 ? '<0.1%' : share > 99.9 && share < 100 ? '>99.9%' : `${Number(share.toFixed(1))}%`;
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** As in `a, b and c`. */
export const inWords = (items: readonly string[], last: 'and' | 'or'): string =>
  [items.slice(0, -1).join(', '), ...items.slice(-1)].filter(Boolean).join(` ${last} `);

export function nounOf(name: Dimension, isPlural = false): string {
  const [noun, [, argument]] = [dimensionNamed(name).nouns[isPlural ? 1 : 0], splitDimension(name)];
  return argument ? `${noun} of ${argument}` : noun;
}

export function keyNoun(by: Dimensions, isPlural: boolean): string {
  const nouns = by.map((name) => nounOf(name, isPlural && by.length === 1));
  return (by.length === 1 ? '' : `combination${isPlural ? 's' : ''} of `) + inWords(nouns, 'and');
}

export const countOfKeys = (count: number, by: Dimensions): string =>
  `${withCommas(count)} ${keyNoun(by, count !== 1)}`;

/** Markup that is known to be safe. Anything else that is put into a page is escaped. */
export class Html {
  constructor(readonly text: string) {}
}

type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(pieces: TemplateStringsArray, ...contents: readonly Content[]): Html {
  return new Html(pieces.map((piece, index) => piece + render(contents[index])).join(''));
}

const MAX_CONFIG = 20_000;

export const SAMPLED = html` <span class="tag soft">sampled</span>`;

/** YAML to copy. Part of it would be a different config, so it is shown whole or not at all. */
export function configSnippet(yaml: string, command: string): Html {
  if (yaml.length > MAX_CONFIG) return html`<p>The config is too long to show here. Run <code>${command}</code>.</p>`;
  const lines = yaml.trimEnd().split('\n');
  return html`<pre tabindex="0">${lines.map((line) => html`${line}\n`)}</pre>`;
}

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

/** A bar is as long as the share that is written beside it, so a full one means all of `total`. With none, the longest is full. */
export function shareBars(bars: readonly Bar[], total: number | undefined): Html {
  const full = total ?? Math.max(...bars.map(({ value }) => value));
  const items = bars.map(
    ({ label, value, text = withCommas(value), colour = 'blue', note }) =>
      html`<li><span class="label">${label}</span> <b>${text}</b> <span class="share">${total !== undefined && percent(value, total)}</span>
<svg class="${colour}" aria-hidden="true"><rect height="100%" width="${extent(value, full)}"/></svg>${note && html`<p class="soft">${note}</p>`}</li>`,
  );
  return html`<ol class="bars">${items}</ol>`;
}

// The rest of this file lays out URLs so that what differs between them stands out.

const MAX_SHOWN = 300;
const END_LENGTH = 80;
const LEAD_IN = 20;
const ORIGIN = /^[a-z][^:/?#]*:\/\/[^/?#]*/;
const BETWEEN_PARTS = /(?<=.)(?=[/?&])/;
const MASKS = /(\*\*\*\d+)/;
const DELIMITERS = /([/?&=#;])/;
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** The directory that all these URLs are in, without its last slash, or else nothing. */
export function sharedStart(urls: readonly string[]): string {
  const [first = ''] = urls;
  const length = Math.min(first.search(/[?…]|$/), END_LENGTH, ...urls.map((url) => sharedLength(first, url)));
  const start = first.slice(0, Math.max(0, first.slice(0, length).lastIndexOf('/')));
  return start.length < (ORIGIN.exec(first)?.[0].length ?? 0) ? '' : start;
}

/** Keeps a long URL's ends, and the places where it parts from the URLs that are most like it. */
function abridged(url: string, neighbours: readonly (string | undefined)[]): string {
  if (url.length <= MAX_SHOWN) return url;
  const partings = neighbours.flatMap((other) => (other === undefined ? [] : [sharedLength(url, other) - LEAD_IN]));
  let [text, end] = ['', 0];
  for (const start of [0, ...partings, url.length - END_LENGTH].sort((a, b) => a - b)) {
    text += (start > end ? '…' : '') + url.slice(Math.max(start, end), start + END_LENGTH);
    end = Math.max(end, start + END_LENGTH);
  }
  // A cut may have halved a surrogate pair.
  return text.replace(/\p{Cs}/gu, '');
}

/** Gives a function that decodes and abridges a value of one of these keys. `at` is its place in the key. */
export function abridger(keys: readonly (readonly string[])[], by: Dimensions): (value: string, at: number) => string {
  const readable = (value: string, at: number) => readableValue(by[at], value);
  const sorted = [...new Set(keys.flatMap((key) => key.map(readable)))].sort();
  const places = new Map(sorted.map((url, place) => [url, place]));
  return (value, at) => {
    const url = readable(value, at);
    const place = places.get(url) ?? 0;
    return abridged(url, [sorted[place - 1], sorted[place + 1]]);
  };
}

/** The exact URL is the text or else the title, in one piece up to its first mask, so that the file can be searched for it. */
export const plainUrl = (exact: string, url = readableUrl(exact)): Html =>
  html`<code${url !== exact && html` title="${exact}"`}>${withMasks(url)}</code>`;

/** For a narrow column: it wraps between its parts, its origin is greyed, and its start may be left out. */
export function narrowUrl(exact: string, url = readableUrl(exact), exactStart = ''): Html {
  const omitted = readableUrl(exactStart);
  const start = (url.startsWith(omitted) && omitted) || (ORIGIN.exec(url)?.[0] ?? '');
  const parts = url.slice(start.length).split(BETWEEN_PARTS);
  const rest = parts.map((part, index) => html`${(index > 0 || !omitted) && html`<wbr>`}${withMasks(part)}`);
  return html`<code title="${exact}">${start && html`<i>${start === omitted ? '…' : start}</i>`}${rest}</code>`;
}

const withMasks = (text: string) =>
  text.split(MASKS).map((part, index) => (index % 2 ? html`<mark>${part}</mark>` : inOrder(part)));

/** A browser would swap neighbouring segments in Arabic or Hebrew. */
const inOrder = (text: string) =>
  RIGHT_TO_LEFT.test(text)
    ? text.split(DELIMITERS).map((part) => (RIGHT_TO_LEFT.test(part) ? html`<bdi>${part}</bdi>` : part))
    : text;
