// Checks a reference against the grammar of RFC 3986, or of RFC 3987 for an IRI.
import { checkCustomSchemes, checkSwitch, type Optional, readOptions } from './arguments.js';
import { normalizeIpv6 } from './host.js';
import { PATH_CHARACTERS, QUERY_CHARACTERS, SUB_DELIMS, UNRESERVED } from './percent.js';
import { type CustomSchemes, findScheme, portNumber } from './schemes.js';
import { invalid, parse, type Uri, type UriLike } from './uri.js';

export interface ValidateOptions {
  /** Allow the Unicode characters of RFC 3987. */
  readonly iri?: boolean;
  /** Require a scheme. */
  readonly absolute?: boolean;
  readonly schemes?: CustomSchemes;
}

const VALIDATE_OPTIONS = { iri: checkSwitch, absolute: checkSwitch, schemes: checkCustomSchemes };

const planes = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => (first + index).toString(16))
    .map((plane) => `\\u{${plane}0000}-\\u{${plane}fffd}`)
    .join('');

/** RFC 3987 2.2, less the marks of text direction that 4.1 forbids. */
export const UCS_CHARACTERS = `\\xa0-\\u200d\\u2010-\\u2029\\u202f-\\ud7ff\\uf900-\\ufdcf\\ufdf0-\\uffef${planes(1, 13)}\\u{e1000}-\\u{efffd}`;
export const PRIVATE_CHARACTERS = `\\ue000-\\uf8ff${planes(15, 16)}`;
const FUTURE_ADDRESS = new RegExp(`^\\[v[\\da-f]+\\.[${UNRESERVED}${SUB_DELIMS}:]+\\]$`, 'i');

function checkCharacters(component: string, text: string | undefined, allowed: string): void {
  const found = new RegExp(`%(?![0-9A-Fa-f]{2})|[^${allowed}%]`, 'u').exec(text ?? '');
  if (!found) return;
  const code = found[0].codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
  const problem = found[0] === '%' ? '% is not followed by two hexadecimal digits' : `U+${code} must be escaped`;
  throw invalid(component, `at position ${found.index}, ${problem}`);
}

/**
 * Checks a reference against the grammar of RFC 3986, and returns it parsed. The error names the component at fault.
 *
 * @example
 * validate('http://example.com:x/'); // throws "invalid port: it must be a number up to 65535"
 */
export function validate(reference: UriLike, ...rest: Optional<ValidateOptions>): Uri {
  const { iri, absolute, schemes } = readOptions(rest, VALIDATE_OPTIONS);
  const uri = parse(reference);
  const { scheme, userinfo, host, port, path } = uri;
  const wide = iri ? UCS_CHARACTERS : '';
  if (scheme === undefined && host === undefined && /^[^/]*:/.test(path)) {
    throw invalid('scheme', 'it must be a letter, then letters, digits, + - or .');
  }
  if (scheme === undefined && absolute) throw invalid('scheme', 'there is none');
  checkCharacters('userinfo', userinfo, `${UNRESERVED}${SUB_DELIMS}:${wide}`);
  if (!host?.startsWith('[')) checkCharacters('host', host, `${UNRESERVED}${SUB_DELIMS}${wide}`);
  else if (!normalizeIpv6(host) && !FUTURE_ADDRESS.test(host)) throw invalid('host', 'it is not an IPv6 address');
  if (!host && findScheme(scheme?.toLowerCase() ?? '', schemes)?.needsHost)
    throw invalid('host', `${scheme} needs one`);
  if (port && portNumber(port) === undefined) throw invalid('port', 'it must be a number up to 65535');
  checkCharacters('path', path, PATH_CHARACTERS + wide);
  checkCharacters('query', uri.query, QUERY_CHARACTERS + wide + (iri ? PRIVATE_CHARACTERS : ''));
  checkCharacters('fragment', uri.fragment, QUERY_CHARACTERS + wide);
  return uri;
}

/**
 * What is not a URI at all, such as null, is not valid. Only wrong options throw.
 *
 * @example
 * isValid('/café'); // false
 * isValid('/café', { iri: true }); // true
 */
export function isValid(reference: UriLike, ...rest: Optional<ValidateOptions>): boolean {
  const options = readOptions(rest, VALIDATE_OPTIONS);
  try {
    validate(reference, options);
    return true;
  } catch {
    return false;
  }
}
