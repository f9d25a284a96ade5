import { checkText, type Optional } from './arguments.js';
import { isDottedName, startsWithHost } from './host.js';
import { checkScheme, readOptions } from './options.js';
import { findScheme } from './schemes.js';
import { splitReference } from './split.js';
import { parse, type Uri } from './uri.js';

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
