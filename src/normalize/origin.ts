import { portNumber } from '../uri/address.js';
import { trimEnd } from '../uri/bytes.js';
import { wwwPrefix } from '../uri/domain.js';
import { normalizeHost } from '../uri/host.js';
import { findScheme } from '../uri/schemes.js';
import { type Draft, Invalid } from './draft.js';

const CLEAN_HOST = /^[a-z0-9_.-]*[a-z0-9]$/;

/** Brings scheme, userinfo, host and port to canonical form. */
export function cleanOrigin(url: Draft): Invalid | undefined {
  if (url.scheme === undefined) return undefined;
  const { schemeMap, schemes, stripWww } = url.book.settings;
  // Browsers end the host at a backslash and RFC 3986 does not, so the host would be a guess.
  if (url.userinfo?.includes('\\')) return new Invalid('there is a backslash before the host');
  if (url.userinfo !== undefined) url.set('userinfo', undefined, 'userinfo');
  if (url.scheme !== url.scheme.toLowerCase()) url.set('scheme', url.scheme.toLowerCase(), 'host');

  if (url.host && !CLEAN_HOST.test(url.host)) {
    const host = trimEnd(normalizeHost(url.host) ?? '', '.');
    if (host === '') return new Invalid('the host is not a valid name or address');
    url.set('host', host, 'host');
  }
  if (url.host && stripWww) url.set('host', url.host.slice(wwwPrefix(url.host).length), 'stripWww');

  if (url.port && portNumber(url.port) === undefined) return new Invalid('the port is not a number up to 65535');
  dropDefaultPort(url, url.scheme);
  // `feed:https://…` has no host, and would not be a URL under the mapped scheme.
  const mapped = url.host && schemeMap.size > 0 ? schemeMap.get(url.scheme) : undefined;
  if (mapped !== undefined) {
    url.set('scheme', mapped, 'schemeMap');
    dropDefaultPort(url, mapped);
  }
  return !url.host && findScheme(url.scheme, schemes)?.needsHost ? new Invalid('it has no host') : undefined;
}

function dropDefaultPort(url: Draft, scheme: string): void {
  if (url.port === undefined) return;
  const port = portNumber(url.port);
  const isDefault = port === undefined || port === findScheme(scheme, url.book.settings.schemes)?.defaultPort;
  url.set('port', isDefault ? undefined : String(port), 'port');
}
