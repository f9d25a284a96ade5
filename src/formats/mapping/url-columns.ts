// Chooses the columns that make up the URL as the client asked for it: its target, query and host.
import { startsWithHost } from '../../uri/host.js';
import { dialectOf, LOOSE_URL_NAMES } from './field-names.js';
import { areShipped, byNaming, type Choice, NAMING, type SampledColumn } from './sampled-column.js';
import * as looks from './value-looks.js';

/** What a column's values are, from the truest to the least sure. `unconfirmed` has only its name to go by. */
const FORMS = ['request', 'path', 'absolute', 'entry', 'unconfirmed'] as const;
/** Under these names a server logs the URL after it has rewritten it. */
const MAY_BE_REWRITTEN = ['url', 'uri', 'path', 'documenturi', 'urlpath', 'uripath'];
/** Names that are as often the client's or the machine's as the site's. */
const VAGUE_NAMES = ['host', 'hostname'];
/** The common log format has these after the client. */
const COMMON_LOG_NAMES = ['logname', 'ident', 'identity', 'rfc931', 'remotelogname'];
const SPLUNK_NAMES = ['_time', '_indextime', 'splunk_server'];

export type UrlForm = (typeof FORMS)[number];

export interface UrlChoice extends Choice {
  readonly form: UrlForm;
  readonly naming: number;
}

const hasQueries = ({ filled }: SampledColumn) => filled.some((value) => value.includes('?'));
const pathOf = (value: string) => looks.targetIn(value).split('?', 1)[0] as string;
/** One is the other, perhaps without its origin or its query. */
const isSameUrl = (a: string, b: string) => pathOf(a).endsWith(pathOf(b)) || pathOf(b).endsWith(pathOf(a));

/** A site may serve files called `.log` too, so under a name for the URL it takes another sign. */
function holdsLogFile(column: SampledColumn, naming: number, sampled: readonly SampledColumn[]): boolean {
  if (!column.hasAtLeast(0.9, looks.isLogFile)) return false;
  if (naming < NAMING.nested) return true;
  return (
    column.leaf === 'path' && (areShipped(sampled) || column.hasOver(0.5, (value) => value.startsWith('/var/log/')))
  );
}

function candidateOf(
  column: SampledColumn,
  sampled: readonly SampledColumn[],
  hasBase: boolean,
): UrlChoice | undefined {
  const naming = Math.max(column.naming('target'), column.naming('request'));
  const isVetoed =
    naming < NAMING.nested && Math.min(column.naming('target'), column.naming('request')) === NAMING.vetoed;
  if (isVetoed || column.isStructure || holdsLogFile(column, naming, sampled)) return undefined;
  // A request has a path, if only a slash. An origin alone is a server's address.
  if (naming < NAMING.known && column.hasOver(0.5, looks.isOrigin)) return undefined;
  const as = (form: UrlForm) => ({ column, form, naming });
  const enough = naming >= NAMING.nested ? 0.3 : 0.7;
  if (column.hasAtLeast(enough, looks.isRequestLine)) return as('request');
  if (column.hasAtLeast(enough, (value) => looks.isPath(value) || looks.isWebUrl(value))) {
    return as(column.hasOver(0.5, looks.isWebUrl) ? 'absolute' : 'path');
  }
  if (naming < NAMING.known) return column.hasAtLeast(0.9, looks.isHostAndPath) ? as('entry') : undefined;

  const needsNoSlash = hasBase || dialectOf({ target: 0 }, [column.name]).target === 'path';
  const isEntry = (value: string) => startsWithHost(value) && !looks.isAddress(value);
  if ((needsNoSlash && column.filled.length > 0) || column.hasAtLeast(enough, isEntry)) return as('entry');
  const isLoose = LOOSE_URL_NAMES.includes(column.whole) || column.whole === 'req';
  return isLoose && column.filled.length > 0 ? undefined : as('unconfirmed');
}

export function chooseUrl(sampled: readonly SampledColumn[], hasBase: boolean): UrlChoice | undefined {
  const all = sampled.flatMap((column) => candidateOf(column, sampled, hasBase) ?? []);
  const mostFilled = Math.max(...all.map(({ column }) => column.filled.length));
  // Referers and redirects are URLs too, but many requests have none.
  const confirmed = all.filter(
    ({ form, column, naming }) =>
      form !== 'unconfirmed' && (naming >= NAMING.nested || column.filled.length >= mostFilled * 0.8),
  );
  // A known name goes by its rank, and a name for the URL before one for the request line. Others go by their values.
  const rank = ({ column, naming }: UrlChoice) =>
    naming < NAMING.nested ? Math.floor(naming) : naming - (column.naming('target') < naming ? 0.99 : 0);
  const [first, ...others] = (confirmed.length > 0 ? confirmed : all).sort(
    (a, b) =>
      rank(b) - rank(a) ||
      FORMS.indexOf(a.form) - FORMS.indexOf(b.form) ||
      b.column.filled.length - a.column.filled.length,
  );
  if (!first) return undefined;
  const truest = others.reduce((held, other) => (isTruer(other, held, sampled) ? other : held), first);
  if (truest.naming >= NAMING.nested) return truest;

  const { column } = truest;
  const isRival = (other: UrlChoice) =>
    rank(other) === rank(truest) &&
    other.form === truest.form &&
    other.column.filled.length >= column.filled.length &&
    !other.column.agreesWith(column, isSameUrl);
  return { ...truest, rival: others.find(isRival)?.column };
}

/** Whether `other` shows more of what the client asked for than the column that is held so far. */
function isTruer(other: UrlChoice, held: UrlChoice, sampled: readonly SampledColumn[]): boolean {
  if (other.column.filled.length < held.column.filled.length * 0.9) return false;
  const addsQueries = hasQueries(other.column) && !hasQueries(held.column);
  if (other.form === 'request' && held.form !== 'request') {
    if (held.form === 'path' && (held.naming < NAMING.nested || MAY_BE_REWRITTEN.includes(held.column.leaf)))
      return true;
    return addsQueries && !chooseQuery(sampled, held);
  }
  // Inside a router, Express's `url` has lost the path that the router is mounted on.
  if (other.column.leaf.includes('original') && other.form === held.form && held.column.leaf === 'url') return true;
  if (!other.column.agreesWith(held.column, isSameUrl)) return false;
  const hasHostColumn = sampled.some((column) => column.naming('host') >= NAMING.nested);
  const addsHost = other.form === 'absolute' && held.form !== 'absolute' && !hasHostColumn;
  return (
    (addsQueries && !chooseQuery(sampled, held)) || (addsHost && hasQueries(other.column) >= hasQueries(held.column))
  );
}

/** Text that no query could be, such as SQL or a sentence. */
const isProse = (value: string) => /\s/.test(value) && !/^\S*=/.test(value);

export function chooseQuery(sampled: readonly SampledColumn[], url: UrlChoice): Choice | undefined {
  // Beside a URL that is said to be whole, the query column is that of the rewritten one.
  if (url.column.leaf.includes('withargs')) return undefined;
  const all = byNaming(sampled, 'query', url.column).filter((column) => column !== url.column && !column.isStructure);
  const known = all.filter((column) => column.naming('query') >= NAMING.nested && !column.hasOver(0.5, isProse));
  const named = known.find((column) => column.hasOver(0.5, looks.isQuery) && !known[0]?.filled.length) ?? known[0];
  if (url.form !== 'request' && named) return { column: named };
  if (hasQueries(url.column)) return undefined;
  // A request line has the query, if there is one. Where the server rewrote the path, the query column is its work too.
  if (url.form === 'request') {
    const isRewritten = sampled.some(
      (column) => MAY_BE_REWRITTEN.includes(column.leaf) && !column.agreesWith(url.column, isSameUrl),
    );
    return named?.filled.length && !isRewritten ? { column: named } : undefined;
  }

  const likely = all.filter((column) =>
    column.naming('query') >= NAMING.hinted
      ? column.hasAtLeast(0.5, looks.isQuery)
      : column.hasAtLeast(0.8, looks.isQuery),
  );
  // A lone pair may be a cookie. Several pairs, a telling name, or the place right after the path speak for a query.
  const signs = (column: SampledColumn) =>
    Number(column.naming('query') >= NAMING.hinted) * 4 +
    Number(column.filled.some((value) => /^\?|&/.test(value))) * 2 +
    Number(column.index === url.column.index + 1);
  const [first, second] = likely.sort((a, b) => signs(b) - signs(a));
  return (
    first && {
      column: first,
      rival: second && signs(second) === signs(first) && !second.agreesWith(first) ? second : undefined,
    }
  );
}

const distinct = (values: readonly string[]) => new Set(values).size;

const isOriginOfSite = (value: string) => looks.isOrigin(value) && looks.isSiteName(value.replace(/^\w+:\/\//, ''));

function hasClientColumn(sampled: readonly SampledColumn[], except: SampledColumn): boolean {
  const isClient = (column: SampledColumn) =>
    column.hasOver(0.8, looks.isAddress) &&
    (column.name === '' || !/server|upstream|backend|local|dest|dst|forwarded|xff/.test(column.whole));
  return sampled.some((column) => column !== except && isClient(column));
}

/** A client's port is a high one, and changes from one connection to the next. A site has one or two. */
function hasClientPorts(host: SampledColumn, sampled: readonly SampledColumn[]): boolean {
  const port = sampled.find(({ leaf, parent }) => leaf === 'port' && parent === host.parent);
  const least = port && distinct(port.filled) > 3 ? 1024 : 32_768;
  return port?.hasAtLeast(0.9, (value) => Number(value) >= least) ?? false;
}

/** Clients are many different addresses, or names from many domains. A log's sites are few. */
function holdsClients(column: SampledColumn, sampled: readonly SampledColumn[]): boolean {
  const has = (names: readonly string[]) => sampled.some(({ whole }) => names.includes(whole));
  if (has(COMMON_LOG_NAMES) && !hasClientColumn(sampled, column)) return true;
  const addresses = column.filled.filter(looks.isAddress);
  if (addresses.length >= column.filled.length / 4 && addresses.length > 0) {
    const areFew = distinct(addresses) <= Math.max(1, Math.min(3, addresses.length / 3));
    return (
      !hasClientColumn(sampled, column) &&
      (!areFew || hasClientPorts(column, sampled) || has(['user', 'remoteuser', 'req']))
    );
  }
  if (column.naming('host') >= NAMING.hinted || hasClientColumn(sampled, column)) return false;
  return distinct(column.filled.map(looks.domainOf)) > Math.max(2, column.filled.length / 4);
}

const mayHoldMachine = (column: SampledColumn): boolean =>
  VAGUE_NAMES.includes(column.whole) && column.hasAtLeast(1, looks.mayBeMachineName);

/** Splunk gives every event the `host` that it came from, which may have a name in the site's own domain. */
const isSplunkHost = ({ leaf, parent }: SampledColumn, sampled: readonly SampledColumn[]): boolean =>
  leaf === 'host' && sampled.some((other) => other.parent === parent && SPLUNK_NAMES.includes(other.path.at(-1) ?? ''));

/** The keys beside it show that a column names the machine that logged. */
function isMarkedAsMachine(column: SampledColumn, sampled: readonly SampledColumn[]): boolean {
  if (column.parent !== '') return false;
  // Beside `pid`, as pino and bunyan write it, `hostname` is the machine that logged.
  if (column.whole === 'hostname' && sampled.some(({ whole }) => whole === 'pid')) return true;
  return areShipped(sampled) && column.filled.length > 0 && !column.filled.some(looks.isSiteName);
}

/** Chooses the requested host. The client, the logging machine and upstream servers have host names too. */
export function chooseHost(sampled: readonly SampledColumn[], url: SampledColumn): Choice | undefined {
  const isCandidate = (column: SampledColumn) => {
    if (column === url || column.isStructure || isSplunkHost(column, sampled)) return false;
    const naming = column.naming('host');
    if (naming >= NAMING.nested) {
      const isVague = VAGUE_NAMES.includes(column.leaf) && !/header/.test(column.parent);
      const isMachine = isMarkedAsMachine(column, sampled) || (column.whole === 'hostname' && mayHoldMachine(column));
      return !isVague || !(isMachine || holdsClients(column, sampled));
    }
    const isOften = column.filled.length >= url.filled.length / 2;
    return (
      isOften &&
      column.hasAtLeast(0.7, naming >= NAMING.hinted ? looks.isHostName : looks.isSiteName) &&
      !holdsClients(column, sampled)
    );
  };
  const all = byNaming(sampled, 'host', url).filter(isCandidate);
  // A column that is always empty is absent, whatever its name.
  const isNamed = (column: SampledColumn) => column.filled.length > 0 && column.naming('host') >= NAMING.nested;
  const candidates = all.some(isNamed) ? all.filter(({ filled }) => filled.length > 0) : all;
  // Under a vague name, the server's own address or name gives way to a column with names of sites.
  const givesWay = (column: SampledColumn) =>
    VAGUE_NAMES.includes(column.leaf) &&
    !column.filled.some(looks.isSiteName) &&
    candidates.some(
      (other) => (other.leaf !== 'servername' || mayHoldMachine(column)) && other.hasOver(0.5, looks.isSiteName),
    );
  const [first, ...others] = candidates.filter((column) => !givesWay(column));
  if (!first || first.naming('host') >= NAMING.nested) return first && { column: first };

  // Of two with equal names, one that is always the same is the server's own name.
  const equals = [first, ...others.filter((column) => column.naming('host') === first.naming('host'))];
  const varying = equals.filter(({ filled }) => distinct(filled) > 1);
  const [column = first, ...rest] = varying.length > 0 ? varying : equals;
  return { column, rival: rest.find((other) => !other.agreesWith(column)) };
}

/** What else the chosen column may be, in words, where the values leave that open. */
export function otherMeaningOf(host: SampledColumn, sampled: readonly SampledColumn[]): string | undefined {
  if (!VAGUE_NAMES.includes(host.whole)) return undefined;
  const isBesideSource = areShipped(sampled) || sampled.some(({ whole }) => whole === 'source');
  if (mayHoldMachine(host) || (isBesideSource && distinct(host.filled) === 1)) return 'the machine that logged';
  return host.hasOver(0.5, looks.isAddress) && !hasClientColumn(sampled, host) ? 'the client' : undefined;
}

/** A column that was not chosen, but that a reader might take for the host. */
export function likelyHost(sampled: readonly SampledColumn[]): SampledColumn | undefined {
  return byNaming(sampled, 'host').find(
    (column) =>
      !isMarkedAsMachine(column, sampled) &&
      (mayHoldMachine(column) ||
        column.hasOver(0.9, isOriginOfSite) ||
        column.hasAtLeast(column.naming('host') >= NAMING.hinted ? 0.2 : 0.5, looks.isHostName)),
  );
}
