// Chooses the columns that make up the URL: its target, query and host.

import { startsWithHost } from '../../uri/host.js';
import { dialectOf, LOOSE_URL_NAMES } from './field-names.js';
import { areShipped, byNaming, type Choice, NAMING, type SampledField } from './sampled-field.js';
import * as looks from './value-looks.js';

// Chooses the field that holds the URL as the client asked for it, and the one that holds its query.

/** What a field's values are, from the truest to the least sure. `unconfirmed` has only its name to go by. */
const FORMS = ['request', 'path', 'absolute', 'entry', 'unconfirmed'] as const;
export type UrlForm = (typeof FORMS)[number];

export interface UrlChoice extends Choice {
  readonly form: UrlForm;
  readonly naming: number;
}

/** Under these names a server logs the URL after it has rewritten it. */
const MAY_BE_REWRITTEN = ['url', 'uri', 'path', 'documenturi', 'urlpath', 'uripath'];

const hasQueries = ({ filled }: SampledField) => filled.some((value) => value.includes('?'));
const pathOf = (value: string) => looks.targetIn(value).split('?', 1)[0] as string;
/** One is the other, perhaps without its origin or its query. */
const isSameUrl = (a: string, b: string) => pathOf(a).endsWith(pathOf(b)) || pathOf(b).endsWith(pathOf(a));

/** A site may serve files called `.log` too, so under a name for the URL it takes another sign. */
function holdsLogFile(field: SampledField, naming: number, fields: readonly SampledField[]): boolean {
  if (!field.hasAtLeast(0.9, looks.isLogFile)) return false;
  if (naming < NAMING.nested) return true;
  return field.leaf === 'path' && (areShipped(fields) || field.hasOver(0.5, (value) => value.startsWith('/var/log/')));
}

function candidateOf(field: SampledField, fields: readonly SampledField[], hasBase: boolean): UrlChoice | undefined {
  const naming = Math.max(field.naming('target'), field.naming('request'));
  const isVetoed =
    naming < NAMING.nested && Math.min(field.naming('target'), field.naming('request')) === NAMING.vetoed;
  if (isVetoed || field.isStructure || holdsLogFile(field, naming, fields)) return undefined;
  // A request has a path, if only a slash. An origin alone is a server's address.
  if (naming < NAMING.known && field.hasOver(0.5, looks.isOrigin)) return undefined;
  const as = (form: UrlForm) => ({ field, form, naming });
  const enough = naming >= NAMING.nested ? 0.3 : 0.7;
  if (field.hasAtLeast(enough, looks.isRequestLine)) return as('request');
  if (field.hasAtLeast(enough, (value) => looks.isPath(value) || looks.isWebUrl(value))) {
    return as(field.hasOver(0.5, looks.isWebUrl) ? 'absolute' : 'path');
  }
  if (naming < NAMING.known) return field.hasAtLeast(0.9, looks.isHostAndPath) ? as('entry') : undefined;

  const needsNoSlash = hasBase || dialectOf({ target: 0 }, [field.name]).target === 'path';
  const isEntry = (value: string) => startsWithHost(value) && !looks.isAddress(value);
  if (needsNoSlash || field.hasAtLeast(enough, isEntry)) return as('entry');
  const isLoose = LOOSE_URL_NAMES.includes(field.whole) || field.whole === 'req';
  return isLoose && field.filled.length > 0 ? undefined : as('unconfirmed');
}

export function chooseUrl(fields: readonly SampledField[], hasBase: boolean): UrlChoice | undefined {
  const all = fields.flatMap((field) => candidateOf(field, fields, hasBase) ?? []);
  const mostFilled = Math.max(...all.map(({ field }) => field.filled.length));
  // Referers and redirects are URLs too, but many requests have none.
  const confirmed = all.filter(
    ({ form, field, naming }) =>
      form !== 'unconfirmed' && (naming >= NAMING.nested || field.filled.length >= mostFilled * 0.8),
  );
  // A known name goes by its rank, and a name for the URL before one for the request line. Others go by their values.
  const rank = ({ field, naming }: UrlChoice) =>
    naming < NAMING.nested ? Math.floor(naming) : naming - (field.naming('target') < naming ? 0.99 : 0);
  const [first, ...others] = (confirmed.length > 0 ? confirmed : all).sort(
    (a, b) =>
      rank(b) - rank(a) ||
      FORMS.indexOf(a.form) - FORMS.indexOf(b.form) ||
      b.field.filled.length - a.field.filled.length,
  );
  if (!first) return undefined;
  const truest = others.reduce((held, other) => (isTruer(other, held, fields) ? other : held), first);
  if (truest.naming >= NAMING.nested) return truest;

  const { field } = truest;
  const isRival = (other: UrlChoice) =>
    rank(other) === rank(truest) &&
    other.form === truest.form &&
    other.field.filled.length >= field.filled.length &&
    !other.field.agreesWith(field, isSameUrl);
  return { ...truest, rival: others.find(isRival)?.field };
}

/** Whether `other` shows more of what the client asked for than the field that is held so far. */
function isTruer(other: UrlChoice, held: UrlChoice, fields: readonly SampledField[]): boolean {
  if (other.field.filled.length < held.field.filled.length * 0.9) return false;
  const addsQueries = hasQueries(other.field) && !hasQueries(held.field);
  if (other.form === 'request' && held.form !== 'request') {
    if (held.form === 'path' && (held.naming < NAMING.nested || MAY_BE_REWRITTEN.includes(held.field.leaf)))
      return true;
    return addsQueries && !chooseQuery(fields, held);
  }
  // Inside a router, Express's `url` has lost the path that the router is mounted on.
  if (other.field.leaf.includes('original') && other.form === held.form && held.field.leaf === 'url') return true;
  if (!other.field.agreesWith(held.field, isSameUrl)) return false;
  const hasHostField = fields.some((field) => field.naming('host') >= NAMING.nested);
  const addsHost = other.form === 'absolute' && held.form !== 'absolute' && !hasHostField;
  return (addsQueries && !chooseQuery(fields, held)) || (addsHost && hasQueries(other.field) >= hasQueries(held.field));
}

/** Text that no query could be, such as SQL or a sentence. */
const isProse = (value: string) => /\s/.test(value) && !/^\S*=/.test(value);

export function chooseQuery(fields: readonly SampledField[], url: UrlChoice): Choice | undefined {
  const all = byNaming(fields, 'query', url.field).filter((field) => field !== url.field && !field.isStructure);
  const named = all.find((field) => field.naming('query') >= NAMING.nested && !field.hasOver(0.5, isProse));
  if (url.form !== 'request' && named) return { field: named };
  if (hasQueries(url.field)) return undefined;
  // A request line has the query, if there is one. Where the server rewrote the path, the query field is its work too.
  if (url.form === 'request') {
    const isRewritten = fields.some(
      (field) => MAY_BE_REWRITTEN.includes(field.leaf) && !field.agreesWith(url.field, isSameUrl),
    );
    return named?.filled.length && !isRewritten ? { field: named } : undefined;
  }

  const likely = all.filter((field) =>
    field.naming('query') >= NAMING.hinted
      ? field.hasAtLeast(0.5, looks.isQuery)
      : field.hasAtLeast(0.8, looks.isQuery),
  );
  // A lone pair may be a cookie. Several pairs, a telling name, or the place right after the path speak for a query.
  const signs = (field: SampledField) =>
    Number(field.naming('query') >= NAMING.hinted) * 4 +
    Number(field.filled.some((value) => /^\?|&/.test(value))) * 2 +
    Number(field.index === url.field.index + 1);
  const [first, second] = likely.sort((a, b) => signs(b) - signs(a));
  return (
    first && {
      field: first,
      rival: second && signs(second) === signs(first) && !second.agreesWith(first) ? second : undefined,
    }
  );
}

// Chooses the field that holds the requested host. The client, the logging machine and servers further on have names too.

/** Names that are as often the client's or the machine's as the site's. */
const VAGUE_NAMES = ['host', 'hostname'];
/** The common log format has these after the client. */
const COMMON_LOG_NAMES = ['logname', 'ident', 'identity', 'rfc931', 'remotelogname'];

const distinct = (values: readonly string[]) => new Set(values).size;

const isOriginOfSite = (value: string) => looks.isOrigin(value) && looks.isSiteName(value.replace(/^\w+:\/\//, ''));

function hasClientField(fields: readonly SampledField[], except: SampledField): boolean {
  const isClient = (field: SampledField) =>
    field.hasOver(0.8, looks.isAddress) &&
    (field.name === '' || !/server|upstream|backend|local|dest|dst|forwarded|xff/.test(field.whole));
  return fields.some((field) => field !== except && isClient(field));
}

/** Clients are many different addresses, or names from many domains. A log's sites are few. */
function holdsClients(field: SampledField, fields: readonly SampledField[]): boolean {
  const has = (names: readonly string[]) => fields.some(({ whole }) => names.includes(whole));
  if (has(COMMON_LOG_NAMES) && !hasClientField(fields, field)) return true;
  const addresses = field.filled.filter(looks.isAddress);
  if (addresses.length >= field.filled.length / 4 && addresses.length > 0) {
    const areFew = distinct(addresses) <= Math.max(1, Math.min(3, addresses.length / 3));
    return !hasClientField(fields, field) && (!areFew || has(['user', 'remoteuser', 'req']));
  }
  if (field.naming('host') >= NAMING.hinted || hasClientField(fields, field)) return false;
  return distinct(field.filled.map(looks.domainOf)) > Math.max(2, field.filled.length / 4);
}

const mayHoldMachine = (field: SampledField): boolean =>
  VAGUE_NAMES.includes(field.whole) && field.hasAtLeast(1, looks.mayBeMachineName);

/** The keys beside it show that a field names the machine that logged. */
function isMarkedAsMachine(field: SampledField, fields: readonly SampledField[]): boolean {
  if (field.parent !== '') return false;
  // Beside `pid`, as pino and bunyan write it, `hostname` is the machine that logged.
  if (field.whole === 'hostname' && fields.some(({ whole }) => whole === 'pid')) return true;
  return areShipped(fields) && field.filled.length > 0 && !field.filled.some(looks.isSiteName);
}

export function chooseHost(fields: readonly SampledField[], url: SampledField): Choice | undefined {
  const isCandidate = (field: SampledField) => {
    if (field === url || field.isStructure) return false;
    const naming = field.naming('host');
    if (naming >= NAMING.nested) {
      const isVague = VAGUE_NAMES.includes(field.leaf) && !/header/.test(field.parent);
      const isMachine = isMarkedAsMachine(field, fields) || (field.whole === 'hostname' && mayHoldMachine(field));
      return !isVague || !(isMachine || holdsClients(field, fields));
    }
    const isOften = field.filled.length >= url.filled.length / 2;
    return (
      isOften &&
      field.hasAtLeast(0.7, naming >= NAMING.hinted ? looks.isHostName : looks.isSiteName) &&
      !holdsClients(field, fields)
    );
  };
  const candidates = byNaming(fields, 'host', url).filter(isCandidate);
  // Under a vague name, the server's own address or name gives way to a field with names of sites.
  const givesWay = (field: SampledField) =>
    VAGUE_NAMES.includes(field.leaf) &&
    !field.filled.some(looks.isSiteName) &&
    candidates.some(
      (other) => (other.leaf !== 'servername' || mayHoldMachine(field)) && other.hasOver(0.5, looks.isSiteName),
    );
  const [first, ...others] = candidates.filter((field) => !givesWay(field));
  if (!first || first.naming('host') >= NAMING.nested) return first && { field: first };

  // Of two with equal names, one that is always the same is the server's own name.
  const equals = [first, ...others.filter((field) => field.naming('host') === first.naming('host'))];
  const varying = equals.filter(({ filled }) => distinct(filled) > 1);
  const [field = first, ...rest] = varying.length > 0 ? varying : equals;
  return { field, rival: rest.find((other) => !other.agreesWith(field)) };
}

/** What else the chosen field may be, in words, where the values leave that open. */
export function doubtAbout(host: SampledField, fields: readonly SampledField[]): string | undefined {
  if (!VAGUE_NAMES.includes(host.whole)) return undefined;
  const isBesideSource = areShipped(fields) || fields.some(({ whole }) => whole === 'source');
  if (mayHoldMachine(host) || (isBesideSource && distinct(host.filled) === 1)) return 'the machine that logged';
  return host.hasOver(0.5, looks.isAddress) && !hasClientField(fields, host) ? 'the client' : undefined;
}

/** A field that was not chosen, but that a reader might take for the host. */
export function likelyHost(fields: readonly SampledField[]): SampledField | undefined {
  return byNaming(fields, 'host').find(
    (field) =>
      !isMarkedAsMachine(field, fields) &&
      (mayHoldMachine(field) ||
        field.hasOver(0.9, isOriginOfSite) ||
        field.hasAtLeast(field.naming('host') >= NAMING.hinted ? 0.2 : 0.5, looks.isHostName)),
  );
}
