// What the name of a column or key says of its field: for certain, as a hint, or that it holds something else.
import { type ByField, comparableFieldName, type Dialect, FIELD_NAMES, type Field } from '../records/layout.js';
import { joinNames } from '../records/vendor.js';
import { VENDORS } from '../vendors/index.js';

/** Names that anyone might give a column or key. Within a field, earlier ones win. */
const COMMON_NAMES: ByField<string> = {
  target:
    'url requesturl requesturi fullurl pageurl urlfull urloriginal originalurl originaluri httpurl httptarget uri csuri ' +
    'requestpath csuristem path urlpath uripath pagepath pathname httppath',
  request: 'request requestline req',
  query: 'query querystring csuriquery reqquery queryparams qs args urlquery uriquery requestquery queryargs',
  host: 'requesthost httphost hostheader cshostheader cshost host vhost virtualhost hostname servername domain urldomain urlhost',
  proto: 'scheme requestscheme urlscheme httpscheme proto protocol',
  port: 'port sport serverport',
  tls: 'tls',
  method: 'method requestmethod csmethod httpmethod httprequestmethod verb',
  status: 'status scstatus responsestatus httpstatus httpstatuscode responsecode httpresponsestatuscode',
  date: 'date',
  time: 'timestamp datetime timeiso8601 timelocal requesttimesec time ts',
  bytes: 'scbytes responsebodysize responsesize size httpresponsebodybytes httpresponsebodysize',
  cache: 'cache',
  agent: 'useragent httpuseragent csuseragent requestuseragent requseragent useragentoriginal agent',
};
/** These hold the URL only where no other name does, and only if their values say so. */
export const LOOSE_URL_NAMES = ['page', 'link', 'href', 'urls', 'address'];

/** These may also name a log shipper, a person or nginx's upstream address, so the values have to confirm them. */
export const LOOSE_AGENT_NAMES = ['agent', 'ua'];

/** Log shippers add these, beside the name of the machine that they run on and of the file that they read. */
export const SHIPPER_NAMES = ['@version', 'sourcetype', 'source_type', 'tag', 'file', 'stream'];

/** Parts of other names. Their values have to confirm them. */
export const HINTS: ByField<RegExp> = {
  target: /ur[li]|path|target|page|resource|endpoint|stem/,
  request: /req|line/,
  query: /quer|param|args|qs|search/,
  host: /host|domain|authority|site|fqdn/,
  proto: /scheme|proto/,
  method: /method|verb/,
  status: /status|code|response$/,
  time: /time|date|stamp|when|^at$/,
  bytes: /bytes|size|length|len$|sent/,
  cache: /cache/,
  agent: /useragent|^browser$/,
};

const OTHER_PARTY =
  'upstream|backend|origin(?!al)|peer|service|router?(?!d)|kubernetes|k8s|container|docker|beat|fluent';
const NOT_THE_REQUEST = `refer|^ref$|^from|redirect|cookie|agent|file|log(?!in)|script|root|${OTHER_PARTY}`;
/** Parts of names that are about the referer, the client, the log's own file, or a server further on. */
export const VETOES: ByField<RegExp> = {
  target: new RegExp(`${NOT_THE_REQUEST}|header|^res(?:ponse)?(?!ource)|(?<!re)source$|template|pattern`),
  request: new RegExp(`${NOT_THE_REQUEST}|header`),
  query: new RegExp(`${NOT_THE_REQUEST}|header|sql|body|^res(?:ponse)?`),
  host: new RegExp(
    `${NOT_THE_REQUEST}|location|client|remote|source|src|user|mail|forwardedfor|node|machine|computer|instance|edge|pod|sitename|^res(?:ponse)?`,
  ),
  proto: new RegExp(NOT_THE_REQUEST),
  status: new RegExp(`${OTHER_PARTY}|cache|sub|win32|error`),
  bytes: new RegExp(`${OTHER_PARTY}|req|receiv|recv|read|^cs|bytesin|head|offset`),
  agent: new RegExp(`${OTHER_PARTY}|refer|cookie|server|^res(?:ponse)?(?!ource)`),
};

const isPathName = (comparable: string): boolean => /path|stem/.test(comparable);

const HOP_FIELDS = new Map(
  VENDORS.flatMap(({ hopFields = {} }) => Object.entries(hopFields)).map(([name, values]) => [
    comparableFieldName(name),
    values,
  ]),
);

/** The values that mark a client's request in the hop field of this name. */
export const clientValuesOf = (name = ''): readonly string[] | undefined => HOP_FIELDS.get(comparableFieldName(name));

const VENDOR_NAMES = joinNames([...VENDORS.map(({ columnNames }) => columnNames), { hop: [...HOP_FIELDS.keys()] }]);

/** A vendor's own name is surer than a common one, and a whole URL is better than a path. */
function listNames(field: Field): string[] {
  const common = COMMON_NAMES[field]?.split(' ') ?? [];
  const own = (VENDOR_NAMES[field] ?? []).map(comparableFieldName).filter((name) => !common.includes(name));
  const names = [...own, ...common];
  if (field === 'agent') return [...names.filter((name) => !LOOSE_AGENT_NAMES.includes(name)), ...LOOSE_AGENT_NAMES];
  if (field !== 'target') return names;
  return [...names.filter((name) => !isPathName(name)), ...names.filter(isPathName), ...LOOSE_URL_NAMES];
}

/** Comparable names, the surest first. */
export const KNOWN_NAMES = Object.fromEntries(FIELD_NAMES.map((field) => [field, listNames(field)])) as Record<
  Field,
  string[]
>;

export const hintsAt = (field: Field, comparable: string): boolean => HINTS[field]?.test(comparable) ?? false;
export const isVetoed = (field: Field, comparable: string): boolean => VETOES[field]?.test(comparable) ?? false;

export interface FieldMapping {
  readonly columns: ByField<number>;
  readonly dialect: Dialect;
}

/** The columns that a vendor's own set of names prefers to what the names would say one by one. */
export function preferredColumns(names: readonly string[]): ByField<number> {
  return Object.assign({}, ...VENDORS.map((vendor) => vendor.preferredColumns?.(names)));
}

/** The dialect of the columns, by the name of the URL's and of the others. */
export function dialectOf(columns: ByField<number>, names: readonly string[]): Dialect {
  const comparable = names.map(comparableFieldName);
  const target = comparable[columns.target ?? -1];
  const [own] = VENDORS.flatMap((vendor) => vendor.dialectOfColumns?.(target ?? '', comparable) ?? []);
  const isEntry = target !== undefined && !isPathName(target);
  return {
    // The name is the W3C format's, and so is the plus for a space.
    agentEscapes: comparable[columns.agent ?? -1] === 'csuseragent' ? 'plus' : 'unknown',
    ...(own ?? { target: isEntry ? 'entry' : 'target' }),
    clientValues: clientValuesOf(names[columns.hop ?? -1]),
  };
}

/** For names that the user gave, which are believed. Undefined when none of them holds a URL. */
export function fieldsByName(names: readonly string[]): FieldMapping | undefined {
  const comparable = names.map(comparableFieldName);
  const columns: ByField<number> = {};
  for (const field of FIELD_NAMES) {
    const name = KNOWN_NAMES[field].find((candidate) => comparable.includes(candidate));
    if (name !== undefined) columns[field] = comparable.indexOf(name);
  }
  Object.assign(columns, preferredColumns(names));
  const target = comparable[columns.target ?? -1];
  if (target === undefined && columns.request === undefined) return undefined;
  // A server may have rewritten `uri` and `path`, and its request line has the truth.
  if (columns.request !== undefined && (target === 'uri' || (target === 'path' && columns.query === undefined))) {
    columns.target = columns.query = undefined;
  }
  if (columns.target !== undefined) columns.request = undefined;
  return { columns, dialect: dialectOf(columns, names) };
}
