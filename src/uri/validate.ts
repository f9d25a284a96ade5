// Checks a reference against the grammar of RFC 3986, or of RFC 3987 for an IRI.
import { checkCustomSchemes, checkSwitch, type Optional, readOptions } from './arguments.js';
import { normalizeIpv6 } from './host.js';
import {
  PATH_CHARACTERS,
  PRIVATE_CHARACTERS,
  QUERY_CHARACTERS,
  SUB_DELIMS,
  UCS_CHARACTERS,
  UNRESERVED,
} from './percent.js';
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
