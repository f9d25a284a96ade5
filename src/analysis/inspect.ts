// `urltally inspect`: the components of one URL, as the URI toolkit reads them.
import type { Canonicalizer } from '../normalize/canonicalizer.js';
import { Invalid } from '../normalize/draft.js';
import { toBytes } from '../uri/bytes.js';
import * as uris from '../uri/index.js';
import { causeOf } from '../util/errors.js';

const SCHEME_PARTS = new Map<string, (uri: uris.Uri) => object>([
  ['ftp', uris.ftpParts],
  ['ldap', uris.ldapParts],
  ['ldaps', uris.ldapParts],
  ['mailto', uris.mailtoParts],
  ['file', (uri) => ({ path: uris.toFilePath(uri) })],
]);

/** All that the toolkit can tell of a URL. What it lacks is null, so every answer has the same keys. */
export function inspect(input: string, canonicalizer: Canonicalizer): object {
  const { schemes, defaultScheme } = canonicalizer.book.settings;
  const uri = uris.parseLoose(input, { defaultScheme });
  const canonical = canonicalizer.clean(toBytes(String(uri)));
  const host = uris.hostParts(uri);
  let schemeParts: object | undefined;
  let error: string | undefined;
  try {
    schemeParts = SCHEME_PARTS.get(uri.scheme?.toLowerCase() ?? '')?.(uri);
    uris.validate(uri, { iri: true, schemes });
  } catch (problem) {
    error = causeOf(problem);
  }
  const facts = {
    input,
    ...uri,
    port: uri.port ? uris.effectivePort(uri) : undefined,
    effectivePort: uris.effectivePort(uri, { schemes }),
    origin: uris.origin(uri, { schemes }),
    requestTarget: uris.requestTarget(uri),
    ...uris.pathParts(uri),
    queryPairs: uris.queryPairs(uri),
    publicSuffix: host?.publicSuffix,
    domain: host?.domain,
    subdomain: host?.subdomain,
    www: host?.www,
    nakedHost: host?.nakedHost,
    hasKnownSuffix: host?.hasKnownSuffix,
    isLocalhost: host?.isLocalhost,
    isIpv4: host?.isIpv4,
    isIpv6: host?.isIpv6,
    schemeParts,
    display: uris.display(uri),
    normalized: uris.normalize(uri, { schemes }),
    canonical: canonical instanceof Invalid ? undefined : canonical.toString(),
    isValid: error === undefined,
    error,
  };
  return JSON.parse(JSON.stringify(facts, (_, value) => value ?? null));
}
