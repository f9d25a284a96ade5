// What each operation in the Ruby libraries' tests is in urltally.
import { canonicalize } from '../../src/index.js';
import * as uri from '../../src/uri/index.js';

const nullable = (value) => value ?? null;
const isOpaque = (u) => u.scheme !== undefined && u.authority === undefined && !u.path.startsWith('/');
const hostAndPort = (u) => u.authority.slice(u.authority.lastIndexOf('@') + 1);
const afterAuthority = (u) => String(u).slice(uri.site(u).length);
const listed = (items) =>
  items.map((item) => uri.escapeComponent(item, 'query').replaceAll(',', '%2c')).join() || undefined;

const COMMON = {
  port: (u) => (u.port ? uri.effectivePort(u) : undefined),
  origin: (u) => uri.origin(u) ?? 'null',
};

const FIELDS = {
  addressable: COMMON,
  'postrank-uri': COMMON,
  'ruby-uri': {
    ...COMMON,
    port: uri.effectivePort,
    authority: (u) => uri.origin(u).split('//')[1],
    request_uri: uri.requestTarget,
    path: (u) => (isOpaque(u) ? undefined : u.scheme === 'ftp' ? uri.ftpParts(u).path : u.path),
    opaque: (u) => (isOpaque(u) ? u.path : undefined),
    typecode: (u) => uri.ftpParts(u).type,
    to: (u) => uri.mailtoParts(u).recipients.join(),
    headers: (u) => uri.mailtoParts(u).headers,
    dn: (u) => uri.escapeComponent(uri.ldapParts(u).dn, 'segment').replaceAll('%3F', '%3f'),
    attributes: (u) => listed(uri.ldapParts(u).attributes),
    scope: (u) => uri.ldapParts(u).scope,
    filter: (u) => uri.ldapParts(u).filter && uri.escapeComponent(uri.ldapParts(u).filter, 'query'),
    extensions: (u) => listed(uri.ldapParts(u).extensions),
  },
  url_parser: {
    ...COMMON,
    username: (u) => u.user,
    host: (u) => u.authority && hostAndPort(u),
    site: uri.site,
    location: afterAuthority,
    resource: (u) => afterAuthority(u).slice(uri.pathParts(u).directory.length),
    directory: (u) => uri.pathParts(u).directory.slice(0, -1),
    segment: (u) => uri.pathParts(u).fileName,
    filename: (u) => uri.pathParts(u).fileName,
    suffix: (u) => uri.pathParts(u).extension,
    query_values: (u) => Object.fromEntries(uri.queryPairs(u)),
    www: (u) => uri.hostParts(u).www,
    tld: (u) => uri.hostParts(u).publicSuffix,
    sld: (u) => uri.hostParts(u).domain.split('.')[0],
    trd: (u) => uri.hostParts(u).subdomain,
    domain: (u) => uri.hostParts(u).domain,
    subdomain: (u) => `${uri.hostParts(u).subdomain}.${uri.hostParts(u).domain}`,
    naked_hostname: (u) => uri.hostParts(u).nakedHost,
    naked_trd: (u) => uri.hostParts(`//${uri.hostParts(u).nakedHost}`).subdomain,
  },
};

function read(suite, parsed, field) {
  if (Array.isArray(field)) return field.map((name) => read(suite, parsed, name));
  return field === undefined
    ? String(parsed)
    : nullable(FIELDS[suite][field] ? FIELDS[suite][field](parsed) : parsed[field]);
}

const aggressive = (text, more) => canonicalize(text, { preset: 'aggressive', sortQuery: false, ...more });
const tidied = (text) => aggressive(text, { unwrap: [], disableGroups: ['utm'], keep: ['source', 'ref'] });

function knownDomain(text) {
  const { domain, hasKnownSuffix } = uri.hostParts(uri.parseLoose(text)) ?? {};
  return hasKnownSuffix ? nullable(domain) : null;
}

/** url_parser and PostRank read what people type, and may clean it on the way. */
function parseTyped(input, options) {
  if (options.clean || options.canonicalize || options.unembed || options.normalize)
    return uri.parse(aggressive(input));
  if (options.scheme_map) return uri.parse(canonicalize(input, { schemeMap: options.scheme_map }));
  if (options.unescape) return uri.parse(uri.unescapeComponent(input));
  if (options.base_uri || options.host)
    return uri.parse(uri.resolve(options.base_uri ?? `http://${options.host}`, input));
  const parsed = uri.parseLoose(input, { defaultScheme: options.default_scheme });
  return options.default_scheme ? uri.parse(uri.normalize(parsed)) : parsed;
}

/** Whether urltally does what the case expects, and what it gave. */
export function attempt(suite, { op, input, expected, field, options = {}, compare, throws }) {
  const isStrict = suite === 'addressable' || suite === 'ruby-uri';
  const operations = {
    parse() {
      if (!throws) return read(suite, isStrict ? uri.parse(input) : parseTyped(input, options), field);
      const parsed = uri.validate(input, { iri: true });
      return parsed.scheme === 'ldap' ? uri.ldapParts(parsed) : String(parsed);
    },
    heuristic_parse: () => read(suite, uri.parseLoose(input, { defaultScheme: options.scheme }), field),
    split: () =>
      read(suite, uri.parse(input), [
        'scheme',
        'userinfo',
        'host',
        'port',
        'registry',
        'path',
        'opaque',
        'query',
        'fragment',
      ]),
    normalize: () => (isStrict ? read(suite, uri.parse(uri.normalize(input)), field) : tidied(input)),
    equivalent: () => (uri.equals(input, expected) ? expected : uri.normalize(input)),
    join: () => (Array.isArray(input) ? uri.resolve(...input) : uri.resolve(options.base, input)),
    merge: () => read(suite, uri.parse(uri.resolve(options.base, input)), field),
    route_from: () => uri.relative(options.base, input),
    route_to: () => uri.relative(options.base, input),
    extract: () =>
      uri
        .extract(input, { schemes: options.schemes, bareHosts: !isStrict })
        .map((found) => (isStrict ? found : aggressive(found))),
    escape: () => uri.escapeComponent(input),
    unescape: () => uri.unescapeComponent(input.replace(/\?.*/, (query) => query.replaceAll('+', ' '))),
    unembed: () => canonicalize(input, { unwrap: [options.embedded_params ?? ['u', 'url']].flat() }),
    canonicalize: () => aggressive(input),
    c14n: () => aggressive(input),
    clean: () => (field === 'domain' ? knownDomain(input) : aggressive(input)),
    canonical: () => String(uri.omit(aggressive(input, { stripWww: true }), 'scheme')),
    'valid?': () => uri.hostParts(uri.parseLoose(input))?.hasKnownSuffix ?? false,
  };

  let actual;
  try {
    actual = operations[op]();
  } catch (error) {
    if (error.code !== 'INVALID_URL') throw error;
    return { passes: throws === true, actual: error.message };
  }
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const comparisons = {
    includes: () => expected.every((item) => actual.includes(item)),
    unordered: () => same(actual.toSorted(), expected.toSorted()),
    'peer-equality': () =>
      uri.equals(
        ...[actual, expected].map((text) => (op.startsWith('route') ? uri.resolve(options.base, text) : text)),
      ),
  };
  return { passes: !throws && (comparisons[compare]?.() ?? same(actual, expected)), actual };
}
