// The two formats with no fields: a list of URLs, and free text with URLs in it.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { startsWithHost } from '../../uri/host.js';
import { findScheme } from '../../uri/schemes.js';
import { splitReference } from '../../uri/split.js';
import { option } from '../../util/messages.js';
import { type Format, share } from '../records/format.js';
import type { Layout } from '../records/layout.js';
import { ABSOLUTE_URL } from '../records/request-url.js';

/** A URL with more columns after it is a log of some other kind; counted whole, each line would be a new URL. */
const MORE_COLUMNS = /\t| ["[]| \d+(?: |$)| - | HTTP\/\d/;
/** As in `/docker-entrypoint.sh: Launching …`. */
const PROGRAM_MESSAGE = /^\S+: /;
/** Below this, the few URL-like lines are an accident, as in prose. */
const LEAST_SHARE = 0.2;

export const LIST_LAYOUT: Layout = { format: 'list', syntax: { kind: 'list' }, dialect: { target: 'entry' } };

/** decode/sitemap.ts has made a list of it. */
export const SITEMAP_LAYOUT: Layout = { ...LIST_LAYOUT, format: 'sitemap' };

/** One URL a line. */
export const list: Format = {
  names: ['list'],
  score({ records }) {
    const found = share(records, looksLikeEntry);
    return found >= LEAST_SHARE ? found : 0;
  },
  mayHoldMore: ({ records }) => share(records, (line) => /[,;| ]/.test(line)) > 0.5,
  layout({ records }) {
    const endsAll = (ending: RegExp) => share(records, (line) => ending.test(line)) === 1;
    const ending = endsAll(/[,;]\d+$/)
      ? 'a number'
      : records.length > 2 && endsAll(/\S [^/?=]+\w$/)
        ? 'text after a space'
        : undefined;
    if (ending === undefined) return LIST_LAYOUT;
    const remedy = `If it is a column, use ${option('fields')}`;
    return { ...LIST_LAYOUT, warnings: [`every line ends in ${ending}, which is read as part of its URL. ${remedy}`] };
  },
};

/** Any text, of which the URLs are counted. It is never detected, because everything is text. */
export const text: Format = {
  names: ['text'],
  score: () => 0,
  layout: () => ({ ...LIST_LAYOUT, format: 'text', framing: { kind: 'text' } }),
};

function looksLikeEntry(line: ByteString): boolean {
  const entry = trimAscii(line);
  if (MORE_COLUMNS.test(entry) || PROGRAM_MESSAGE.test(entry)) return false;
  if (entry.startsWith('/') || ABSOLUTE_URL.test(entry) || startsWithHost(entry)) return true;
  return findScheme(splitReference(entry).scheme?.toLowerCase() ?? '') !== undefined;
}
