// Finds URIs in text that was written for people.
import { checkScheme, checkSchemeList, checkSwitch, checkText, type Optional, readOptions } from './arguments.js';
import { isKnownDomain } from './domain.js';
import { isDottedName, startsWithHost } from './host.js';
import { findScheme } from './schemes.js';
import { splitAuthority, splitReference } from './split.js';
import { parse, type Uri } from './uri.js';

export interface ExtractOptions {
  /** Only URIs of these schemes. */
  readonly schemes?: readonly string[];
  /** Also find `example.com/a`, where the suffix is a known one, and give it the scheme `http`. */
  readonly bareHosts?: boolean;
}

// A string, which the bundler escapes: one byte above ASCII would slow the loading of the whole bundle.
const WIDE_PUNCTUATION = '“”‘’«»…、。，；：！？（）「」『』【】';
/** Runs of characters that a URI in prose can hold: no spaces, quotes, angle brackets or CJK punctuation. */
const WORD = new RegExp(`[^\\s\\p{Cc}<>"\`${WIDE_PUNCTUATION}]+`, 'gu');
const SCHEME_OR_HOST = /(?<![A-Za-z0-9+.-])[A-Za-z0-9+.-]+(:?)/g;
const TRAILING_PUNCTUATION = ".,;:!?'*\\|";
const CLOSER_OF: Record<string, string> = { '(': ')', '[': ']', '{': '}' };

/**
 * The URIs in free text, in order, without the punctuation around them.
 *
 * @example
 * extract('See (https://example.com/a_(b)), or mailto:me@example.com.'); // ['https://example.com/a_(b)', 'mailto:me@example.com']
 */
export function extract(text: string, ...rest: Optional<ExtractOptions>): string[] {
  checkText(text, 'the text to search');
  const options = readOptions(rest, { schemes: checkSchemeList, bareHosts: checkSwitch });
  const wanted = options.schemes?.map((scheme) => scheme.toLowerCase());
  const found = [...text.matchAll(WORD)].flatMap(([word]) =>
    word.includes(':') || options.bareHosts ? urisIn(word, wanted ?? [], options.bareHosts ?? false) : [],
  );
  return found.filter((uri) => wanted?.includes(splitReference(uri).scheme?.toLowerCase() ?? '') ?? true);
}

function urisIn(word: string, named: readonly string[], bareHosts: boolean): string[] {
  const uris: string[] = [];
  SCHEME_OR_HOST.lastIndex = 0;
  for (let match = SCHEME_OR_HOST.exec(word); match; match = SCHEME_OR_HOST.exec(word)) {
    const after = match.index + match[0].length;
    const name = match[1] ? match[0].slice(0, -1) : match[0];
    const scheme = match[1] ? schemeAtEnd(name, word.startsWith('//', after), named) : undefined;
    const isHost =
      scheme === undefined && bareHosts && word[match.index - 1] !== '@' && word[after] !== '@' && isBareHost(name);
    if (scheme === undefined && !isHost) continue;

    const start = scheme === undefined ? match.index : after - 1 - scheme.length;
    const end = endOfUri(word, start);
    const uri = (isHost ? 'http://' : '') + word.slice(start, end);
    if (hasContent(uri)) uris.push(uri);
    SCHEME_OR_HOST.lastIndex = Math.max(end, after);
  }
  return uris;
}

function isBareHost(name: string): boolean {
  const host = name.replace(/(?<!\.)\.+$/, '');
  return isDottedName(host) && isKnownDomain(host);
}

/** In `see.http://` the scheme is `http`, but in `git+ssh://` it is the whole. Without `//`, only known ones count. */
function schemeAtEnd(name: string, hasSlashes: boolean, named: readonly string[]): string | undefined {
  const isKnown = (scheme: string) =>
    named.includes(scheme.toLowerCase()) || findScheme(scheme.toLowerCase()) !== undefined;
  const last = name.slice(Math.max(name.lastIndexOf('.'), name.lastIndexOf('-')) + 1);
  if (hasSlashes) return isKnown(last) && !isKnown(name) ? last : name.replace(/^[^A-Za-z]+/, '') || undefined;
  return /^(?:mailto|urn|tel|sms)$/i.test(last) || named.includes(last.toLowerCase()) ? last : undefined;
}

function endOfUri(word: string, start: number): number {
  const open: string[] = [];
  const isQuoted = word[start - 1] === "'";
  let inQuery = false;
  let end = start;
  for (; end < word.length; end++) {
    const character = word[end] as string;
    inQuery ||= character === '?';
    if (CLOSER_OF[character]) open.push(CLOSER_OF[character]);
    else if (')]}'.includes(character) && open.pop() !== character) break;
    else if ((character === "'" && isQuoted) || word.startsWith('....', end)) break;
    else if (!inQuery && ',;|'.includes(character) && /^https?:\/\//i.test(word.slice(end + 1, end + 9))) break;
  }
  while (end > start && (TRAILING_PUNCTUATION.includes(word[end - 1] as string) || CLOSER_OF[word[end - 1] as string]))
    end--;
  return end;
}

function hasContent(uri: string): boolean {
  const { scheme, authority, path } = splitReference(uri);
  if (scheme === undefined) return false;
  const host = splitAuthority(authority ?? '').host;
  return findScheme(scheme.toLowerCase())?.needsHost
    ? host !== ''
    : host !== '' || path.length > Number(path[0] === '/');
}

/**
 * Reads what people type: no scheme, too few or too many slashes, backslashes, `feed:`, a bare mail address.
 *
 * @example
 * String(parseLoose('example.com/a')); // 'http://example.com/a'
 */
export function parseLoose(text: string, ...rest: Optional<{ readonly defaultScheme?: string }>): Uri {
  checkText(text, 'the text to parse');
  const { defaultScheme = 'http' } = readOptions(rest, { defaultScheme: checkScheme });
  return parse(repair(text.trim(), defaultScheme));
}

function repair(text: string, defaultScheme: string): string {
  const scheme = splitReference(text).scheme;
  const name = scheme?.toLowerCase() ?? '';
  const rest = text.slice(name.length + 1);
  const bare = rest.replace(/^[/\\]+/, '');
  if (name === 'feed' && /^https?:/i.test(bare)) return `${scheme}:${repair(bare, defaultScheme)}`;
  if (name === 'feed' || findScheme(name)?.needsHost)
    return `${scheme}://${withSlashes(bare).replace(/^([^/?#]*):(?=\/|$)/, '$1')}`;
  if (name === 'file') return `${scheme}:${rest.replace(/^\/\/localhost(?=\/)/i, '//').replace(/^\/(?!\/)/, '///')}`;
  if (findScheme(name) || (scheme !== undefined && rest.startsWith('//'))) return text;
  if (text.startsWith('//') && startsWithHost(text.slice(2))) return `${defaultScheme}:${text}`;
  if (startsWithHost(withSlashes(text))) return `${defaultScheme}://${withSlashes(text)}`;
  const [, mailHost] = /^[^\s:/?#@]+@([^/?#]+)$/.exec(text) ?? [];
  return mailHost !== undefined && isDottedName(mailHost) ? `mailto:${text}` : text;
}

/** As in browsers, a backslash before the query is a slash. */
function withSlashes(text: string): string {
  return text.replace(/^[^?#]*/, (front) => front.replaceAll('\\', '/'));
}
