// Sets URLs so that the eye falls on what differs between them.
import { type Html, html } from './html.js';

const MAX_SHOWN = 300;
const END_LENGTH = 80;
const LEAD_IN = 20;
const ORIGIN = /^[a-z][^:/?#]*:\/\/[^/?#]*/;
const BETWEEN_PARTS = /(?<=.)(?=[/?&])/;
const MASKS = /(\*\*\*\d+)/;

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
  return text;
}

/** Gives a function that abridges one of these URLs. */
export function abridger(urls: readonly string[]): (url: string) => string {
  const sorted = [...new Set(urls)].sort();
  const places = new Map(sorted.map((url, place) => [url, place]));
  return (url) => {
    const place = places.get(url) ?? 0;
    return abridged(url, [sorted[place - 1], sorted[place + 1]]);
  };
}

/** The URL stays in one piece up to its first mask, so that the file can be searched for it. */
export const plainUrl = (url: string): Html => html`<code>${withMasks(url)}</code>`;

/** For a narrow column: it wraps between its parts, its origin is greyed, and its start may be left out. */
export function narrowUrl(url: string, omitted = ''): Html {
  const start = (url.startsWith(omitted) && omitted) || (ORIGIN.exec(url)?.[0] ?? '');
  const parts = url.slice(start.length).split(BETWEEN_PARTS);
  const rest = parts.map((part, index) => html`${(index > 0 || !omitted) && html`<wbr>`}${withMasks(part)}`);
  return html`<code title="${url}">${start && html`<i>${start === omitted ? '…' : start}</i>`}${rest}</code>`;
}

const withMasks = (text: string) =>
  text.split(MASKS).map((part, index) => (index % 2 ? html`<mark>${part}</mark>` : part));
