// The table of fields: what a value in a log record can mean. One entry makes a field known to `--fields`, to
// `input.json`, to detection by name, to the kernel and to the metrics. A vendor's own names are in the vendor's file.

export interface FieldDefinition {
  /**
   * - `url`: the path or the query, which the kernel reads anew in each line
   * - `category`: text that takes few values, so the kernel remembers what each combination means
   * - `text`: text that takes many values
   * - `time`: a time, or a part of one
   * - `number`: a number that is not negative
   * - `duration`: a number in the unit of the layout's dialect, or with a unit of its own
   */
  readonly type: 'url' | 'category' | 'text' | 'time' | 'number' | 'duration';
  /**
   * Without this, the field is read only when an option asks for it.
   * - `url`: it decides which URL a line counts for, so a line that is cut off before it is rejected
   * - `record`: it shows whether a line is a request at all
   */
  readonly decides?: 'url' | 'record';
  /** Names that anyone might give its column or key, in lower case and without punctuation. Earlier ones win. */
  readonly names?: string;
  /** Parts of other names. The values have to confirm them. */
  readonly hint?: RegExp;
  /** Parts of names that show a column to hold something else. */
  readonly veto?: RegExp;
  /** Its keys under `input.json`. Default: the field's own name. */
  readonly configKeys?: readonly string[];
  /** A number is held as a whole number of these decimal places, so that sums are exact in any order. Default: 0. */
  readonly decimals?: number;
  /** What a number is taken to be where a record has none. Without this, the record adds nothing. */
  readonly ifAbsent?: number;
  /** The warning for a number that cannot be read, in place of the general one. */
  readonly ifUnreadable?: string;
}

const OTHER_PARTY =
  'upstream|backend|origin(?!al)|peer|service|router?(?!d)|kubernetes|k8s|container|docker|beat|fluent';
/** Parts of names that are about the referrer, the client, the log's own file, or a server further on. */
const NOT_THE_REQUEST = `refer|^ref$|^from|redirect|cookie|agent|file|log(?!in)|script|root|${OTHER_PARTY}`;

/** The kernel numbers the fields in this order, and abi.ts names some of those numbers. A new field goes at the end. */
export const FIELDS = {
  target: {
    type: 'url',
    decides: 'url',
    names:
      'url requesturl requesturi fullurl pageurl urlfull urloriginal originalurl originaluri httpurl httptarget uri csuri ' +
      'requestpath csuristem path urlpath uripath pagepath pathname httppath',
    hint: /ur[li]|path|target|page|resource|endpoint|stem/,
    veto: new RegExp(`${NOT_THE_REQUEST}|header|^res(?:ponse)?(?!ource)|(?<!re)source$|template|pattern`),
    configKeys: ['url', 'path'],
  },
  query: {
    type: 'url',
    decides: 'url',
    names: 'query querystring csuriquery reqquery queryparams qs args urlquery uriquery requestquery queryargs',
    hint: /quer|param|args|qs|search/,
    veto: new RegExp(`${NOT_THE_REQUEST}|header|sql|body|^res(?:ponse)?`),
  },
  host: {
    type: 'category',
    decides: 'url',
    names:
      'requesthost httphost hostheader cshostheader cshost host vhost virtualhost hostname servername domain urldomain urlhost',
    hint: /host|domain|authority|site|fqdn/,
    veto: new RegExp(
      `${NOT_THE_REQUEST}|location|client|remote|source|src|user|mail|forwardedfor|node|machine|computer|instance|edge|pod|sitename|^res(?:ponse)?`,
    ),
  },
  /** Stands in where `host` is empty. */
  altHost: { type: 'category', decides: 'url', configKeys: [] },
  proto: {
    type: 'category',
    decides: 'url',
    names: 'scheme requestscheme urlscheme httpscheme proto protocol',
    hint: /scheme|proto/,
    veto: new RegExp(NOT_THE_REQUEST),
    configKeys: ['scheme'],
  },
  port: { type: 'category', decides: 'url', names: 'port sport serverport' },
  tls: { type: 'category', decides: 'url' },
  method: {
    type: 'category',
    decides: 'record',
    names: 'method requestmethod csmethod httpmethod httprequestmethod verb',
    hint: /method|verb/,
  },
  status: {
    type: 'category',
    decides: 'record',
    names: 'status scstatus responsestatus httpstatus httpstatuscode responsecode httpresponsestatuscode',
    hint: /status|code|response$/,
    veto: new RegExp(`${OTHER_PARTY}|cache|sub|win32|error`),
  },
  /** The kind of record, in a log that has other records than requests. */
  kind: { type: 'category', decides: 'record', configKeys: [] },
  cache: { type: 'category', hint: /cache/ },
  date: { type: 'time' },
  time: {
    type: 'time',
    names: 'timestamp datetime timeiso8601 timelocal requesttimesec time ts',
    hint: /time|date|stamp|when|^at$/,
  },
  bytes: {
    type: 'number',
    names: 'scbytes responsebodysize responsesize size httpresponsebodybytes httpresponsebodysize',
    hint: /bytes|size|length|len$|sent/,
    veto: new RegExp(`${OTHER_PARTY}|req|receiv|recv|read|^cs|bytesin|head|offset`),
    // Logs write `-` for a response without a body.
    ifAbsent: 0,
    ifUnreadable: 'some lines have a size that is not a whole number. They add nothing to the bytes served',
  },
  /** Tells a client's request from one between a CDN's own servers. */
  hop: { type: 'category', decides: 'url', configKeys: [] },
  agent: {
    type: 'text',
    names: 'useragent httpuseragent csuseragent requestuseragent requseragent useragentoriginal agent',
    hint: /useragent|^browser$/,
    veto: new RegExp(`${OTHER_PARTY}|refer|cookie|server|^res(?:ponse)?(?!ource)`),
  },
  /** A request line. Once that is taken apart, only its protocol is left here. */
  request: {
    type: 'category',
    decides: 'url',
    names: 'request requestline req',
    hint: /req|line/,
    veto: new RegExp(`${NOT_THE_REQUEST}|header`),
  },
  referrer: {
    type: 'text',
    names: 'referrer referer httpreferer httpreferrer csreferer requestreferer httprequestreferrer',
    hint: /referr?er|^ref$/,
    veto: new RegExp(`${OTHER_PARTY}|policy|host|domain|^res(?:ponse)?(?!ource)`),
    configKeys: ['referrer', 'referer'],
  },
  /** An address, perhaps with a port, or a list of them that starts with the client's. */
  client: {
    type: 'text',
    names:
      'client clientip clientaddr clientaddress remoteaddr remoteip remoteaddress cip csip sourceip srcip remotehost ' +
      'ip ipaddress',
    hint: /client|remote|forwarded|xff|realip|^(?:host|addr|address)$/,
    veto: new RegExp(`${OTHER_PARTY}|server|local|dest|dst|edge|target|node|pod|^res(?:ponse)?`),
  },
  /** The whole time that the server spent on the request. Where a log gives it in parts, this is the first. */
  latency: {
    type: 'duration',
    // Each may have a unit after it.
    names:
      'latency requesttime requestduration reqtime duration timetaken totaltime responsetime elapsed elapsedtime ' +
      'timeelapsed took rt',
    hint: /latenc|duration|elapsed|(?:request|resp|response|processing)time/,
    veto: new RegExp(`${OTHER_PARTY}|target|db|sql|query|cache|connect|tls|ssl|dns|header|queue|session|video|view`),
  },
  latency2: { type: 'duration', configKeys: [] },
  latency3: { type: 'duration', configKeys: [] },
  /** The zone of a time that has none of its own. */
  zone: {
    type: 'time',
    names: 'timezone tz utcoffset tzoffset timezoneoffset',
    hint: /zone|offset|^tz/,
    veto: /client|user|visitor|browser|device|geo|location/,
    configKeys: ['timezone'],
  },
  meridiem: { type: 'time', names: 'ampm meridiem', configKeys: ['ampm'] },
} as const satisfies Record<string, FieldDefinition>;

export type Field = keyof typeof FIELDS;

export const FIELD_NAMES = Object.keys(FIELDS) as Field[];

export const definitionOf = (field: Field): FieldDefinition => FIELDS[field];

export const fieldsWhere = (test: (definition: FieldDefinition) => unknown): Field[] =>
  FIELD_NAMES.filter((field) => test(FIELDS[field]));

/** These tell more of a request, but have no part in which lines count or for which URL, so detection ignores them. */
export const EXTRA_FIELDS = fieldsWhere(({ type }) => type === 'text' || type === 'duration');

type ConfigKeyOf<Name extends Field> = (typeof FIELDS)[Name] extends { configKeys: readonly (infer Key)[] }
  ? Key
  : Name;
export type FieldConfigKey = { [Name in Field]: ConfigKeyOf<Name> }[Field];

export const configKeysOf = (field: Field): readonly string[] => definitionOf(field).configKeys ?? [field];

/** The names that `input.json` and `--fields` use for what a column holds. */
export const FIELD_CONFIG_KEYS = FIELD_NAMES.flatMap(configKeysOf);
