// Every option, defined once. The config's schema, the flags with their help, and the library's options with their
// types are all made from three tables: this one, rule-table.ts and input-table.ts. A flag is an option's name in
// kebab case.
import { DIMENSION_NAMES } from '../aggregate/dimensions.js';
import { METRIC_NAMES, RANK_NAMES } from '../aggregate/metrics.js';
import { PERIOD_UNITS } from '../aggregate/periods.js';
import { SORT_ORDERS } from '../aggregate/rank.js';
import { BOT_CHOICES, CACHE_CHOICES, HOP_CHOICES } from '../engine/job/job.js';
import type { Reject } from '../engine/stats-collector.js';
import { OUTPUT_FORMAT_NAMES } from '../output/formats.js';
import { LOG_LEVELS, type Logger } from '../util/messages.js';
import type { Group, Kind, RunOption } from './kinds.js';
import { names, oneOf, onOrOff, path, programValue, wholeNumber } from './kinds.js';
import {
  address,
  addressRanges,
  agentParts,
  dimensions,
  hosts,
  memorySize,
  methods,
  metrics,
  moment,
  pathPatterns,
  rejectLimit,
  requestColumns,
  shard,
  span,
  statuses,
  timeZone,
} from './run-kinds.js';

const MAX_WORKERS = 256;
/** What `suggest` can write a cache's configuration for. */
const CACHE_TARGETS = ['akamai', 'no-vary-search'] as const;

/** The options of one run. A command or a function takes whole groups of them. Editors show the comments to users. */
export const RUN_OPTIONS = {
  config: {
    group: 'rules',
    kind: path,
    flag: '<file>',
    short: 'c',
    help: 'YAML or JSON config (default: $URLTALLY_CONFIG)',
  },

  /** Codes and classes, such as `['2xx', 304]`. */
  status: { group: 'select', kind: statuses, flag: '<codes>', help: 'only these statuses, such as 2xx,304' },
  method: { group: 'select', kind: methods, flag: '<methods>', help: 'only these methods' },
  host: { group: 'select', kind: hosts, flag: '<hosts>', help: 'only these hosts; * is a wildcard' },
  /** Patterns for the canonical path, in which `*` is a wildcard. */
  path: { group: 'select', kind: pathPatterns, flag: '<glob>', help: 'only these paths; * is a wildcard; repeatable' },
  excludePath: { group: 'select', kind: pathPatterns, flag: '<glob>', help: 'not these paths; repeatable' },
  /** Leaves out images, styles, scripts, fonts and media, by their extensions. */
  pages: { group: 'select', kind: onOrOff, flag: 'on', help: 'no images, styles, scripts, fonts or media' },
  /** Parts of the user agent, in any letter case. */
  agent: { group: 'select', kind: agentParts, flag: '<text>', help: 'only user agents that hold this; repeatable' },
  excludeAgent: {
    group: 'select',
    kind: agentParts,
    flag: '<text>',
    help: 'no user agents that hold this; repeatable',
  },
  bots: { group: 'select', kind: oneOf(BOT_CHOICES), flag: '<which>', help: 'only or exclude, by their user agents' },
  /** Addresses and CIDR ranges, such as `'10.0.0.0/8'`. */
  client: { group: 'select', kind: addressRanges, flag: '<ranges>', help: 'only these addresses or CIDR ranges' },
  excludeClient: { group: 'select', kind: addressRanges, flag: '<ranges>', help: 'not these addresses or CIDR ranges' },
  cache: { group: 'select', kind: oneOf(CACHE_CHOICES), flag: '<result>', help: 'only a cache hit, or only a miss' },
  /** The first moment that counts. Also `'today'`, `'yesterday'`, or a span back from now such as `'24h'`. */
  since: { group: 'select', kind: moment, flag: '<time>', help: 'from this time on, such as 2026-12-20, today or 24h' },
  /** The first moment that does not. */
  until: { group: 'select', kind: moment, flag: '<time>', help: 'before this time' },
  /** An IANA name or an offset, for periods and for moments that have no zone. Default: UTC. */
  timezone: {
    group: 'select',
    kind: timeZone,
    flag: '<name>',
    help: 'for periods and times, such as Europe/Berlin (default: UTC)',
  },
  /** `'all'` also counts the requests between a CDN's own servers. Default: `'client'`. */
  hops: {
    group: 'select',
    kind: oneOf(HOP_CHOICES),
    flag: '<which>',
    help: "client (the default) leaves out the requests between a CDN's own servers; all counts them",
  },

  /** A file or object to write the rows to, or `'-'` for stdout. Its ending chooses the format. With `{period}`, each period gets one. */
  output: {
    group: 'file',
    kind: path,
    flag: '<file>',
    short: 'o',
    help: 'write to a file or object, replaced only on success',
  },
  outputFormat: {
    group: 'format',
    kind: oneOf(OUTPUT_FORMAT_NAMES),
    flag: '<format>',
    help: `${OUTPUT_FORMAT_NAMES.join(', ')} (default: by the file's ending; table on a terminal)`,
  },
  json: { group: 'json', kind: onOrOff, flag: 'on', help: 'print JSON' },
  /** Gives the configuration that makes a cache ignore the trackers and the likely noise, as `emitted`. */
  emit: {
    group: 'emit',
    kind: oneOf(CACHE_TARGETS),
    flag: '<target>',
    help: `print what a cache may ignore, for ${CACHE_TARGETS.join(' or ')}`,
  },
  top: { group: 'top', kind: wholeNumber(0), flag: '<n>', help: 'only the n highest rows' },
  minCount: { group: 'rows', kind: wholeNumber(0), flag: '<n>', help: 'only rows with at least this count' },
  sort: { group: 'rows', kind: oneOf(SORT_ORDERS), flag: '<order>', help: 'count (highest first) or url' },
  /** The number that the order and `top` go by. It turns on its metric. */
  rankBy: {
    group: 'measures',
    kind: oneOf(RANK_NAMES),
    flag: '<number>',
    help: `what is highest: ${RANK_NAMES.join(', ')}`,
  },
  /** Up to four dimensions, such as `['url', 'referrer']`. Default: `'url'`. */
  by: { group: 'grouping', kind: dimensions, flag: '<names>', help: `up to four of ${DIMENSION_NAMES.join(', ')}` },
  /** What each request has: any dimensions, and `time`, `bytes` or `latency`. */
  columns: {
    group: 'columns',
    kind: requestColumns,
    flag: '<names>',
    help: 'a row for each request, with time, bytes, latency or any dimension',
  },
  /** An OpenAPI 2 or 3 file, whose paths are added to the config's routes. */
  routes: { group: 'routing', kind: path, flag: '<file>', help: 'an OpenAPI file, whose paths are the routes' },
  /** With `by: 'directory'`, the most segments that a directory keeps. */
  depth: { group: 'grouping', kind: wholeNumber(0), flag: '<n>', help: 'cut directories to n segments' },
  /** Gives each row a `period`, by the time of its requests. */
  per: {
    group: 'rows',
    kind: oneOf(PERIOD_UNITS),
    flag: '<period>',
    help: `a row for each ${PERIOD_UNITS.join(', ')}`,
  },
  metrics: {
    group: 'measures',
    kind: metrics,
    flag: '<metrics>',
    help: `more columns: ${METRIC_NAMES.join(', ').replace('time', 'seen')}. latency gives the response times`,
  },
  /** Compares the requests before this moment with those from it on. */
  at: {
    group: 'changes',
    kind: moment,
    flag: '<time>',
    help: 'compare the requests before this time with the later ones',
  },
  /** Only the rows that one side lacks. */
  only: { group: 'changes', kind: oneOf(['added', 'removed']), flag: '<which>', help: 'added or removed' },

  summary: { group: 'summary', kind: path, flag: '<file>', help: 'write what became of all lines, as JSON' },
  rejects: {
    group: 'rejectsFile',
    kind: path,
    flag: '<file>',
    libraryHas: 'onReject',
    help: 'write rejected lines, unmasked, as NDJSON',
  },
  /** How many lines may be rejected: a number, or a share such as `'1%'`. Default: `'50%'`. */
  maxRejects: {
    group: 'accounting',
    kind: rejectLimit,
    flag: '<n|p%>',
    help: 'fail above this many rejected lines (default: 50%)',
  },
  /** Hears of each rejected line, in input order. */
  onReject: {
    group: 'accounting',
    kind: programValue<(reject: Reject) => void>((value) => typeof value === 'function', 'must be a function'),
  },
  /** Hears which format was chosen, and of each warning. A pino logger fits. Default: nothing is logged. */
  logger: {
    group: 'accounting',
    kind: programValue<Logger>(
      (value) => typeof value?.info === 'function' && typeof value.warn === 'function',
      'must have info and warn',
    ),
  },
  /** Count what can be read, and list the rest in `summary.unread`. */
  keepGoing: {
    group: 'failures',
    kind: onOrOff,
    flag: 'on',
    help: 'count what can be read, list the rest, and exit 3',
  },
  /** Whether each item of an object-mode stream is a line, or a chunk that may be cut anywhere. Default: the items show it. */
  lines: { group: 'failures', kind: onOrOff },
  logLevel: {
    group: 'logging',
    kind: oneOf(LOG_LEVELS),
    flag: '<level>',
    help: 'info (the default), warn, which keeps only warnings and errors, error or silent',
  },
  quiet: { group: 'logging', kind: onOrOff, flag: 'on', short: 'q', help: 'log errors only' },

  workers: {
    group: 'resources',
    kind: wholeNumber(1, MAX_WORKERS),
    flag: '<n>',
    help: 'threads that count (default: the cores)',
  },
  /** Bytes, or a size such as `'512M'`. It is what the tally would use as a process of its own. */
  memory: {
    group: 'resources',
    kind: memorySize,
    flag: '<size>',
    help: 'peak memory of the whole process, such as 512M',
  },
  tempDir: { group: 'resources', kind: path, flag: '<dir>', help: 'where counts go that do not fit in memory' },
  signal: {
    group: 'resources',
    kind: programValue<AbortSignal>((value) => value instanceof AbortSignal, 'must be an AbortSignal'),
  },

  downloads: {
    group: 'stores',
    kind: wholeNumber(1),
    flag: '<n>',
    help: 'the most requests in flight (default: as many as help, up to 512)',
  },
  anonymous: { group: 'stores', kind: onOrOff, flag: 'on', help: 'send no credentials, for a public bucket' },
  requesterPays: {
    group: 'stores',
    kind: onOrOff,
    flag: 'on',
    help: 'agree to pay for the requests to an S3 bucket that bills its readers',
  },

  /** A file or object to save the tally in, for `merge` and `diff`. */
  save: { group: 'save', kind: path, flag: '<file>', help: 'save the tally, for urltally merge' },
  /** For input that does not end: gives the rows of each window of the clock, such as `'10s'`, as it passes. */
  every: {
    group: 'schedule',
    kind: span,
    flag: '<span>',
    help: 'for endless input: write the rows of each span, such as 10s',
  },
  /** A share of the inputs, such as `'0/4'`. */
  shard: { group: 'schedule', kind: shard, flag: '<i/n>', help: 'take share i of n of the inputs, from 0' },
  /** The folder or prefix of a running total, to which only new lines are added. */
  state: {
    group: 'total',
    kind: path,
    flag: '<dir>',
    help: 'add only new lines to the total in this folder or prefix',
  },
  /** With `state` and `per`: periods that are older than the newest by more than this, such as `'30d'`, leave the total. */
  retain: { group: 'total', kind: span, flag: '<span>', help: 'drop older periods from that total, such as 30d' },

  /** A host and a port, such as `'0.0.0.0:8080'`. Port 0 picks a free one. Default: `'127.0.0.1:8080'`. */
  listen: { group: 'server', kind: address, flag: '<host:port>', help: 'where to listen (default: 127.0.0.1:8080)' },
  /** How often the inputs are looked at and the output is written. Default: `'10s'`. */
  poll: {
    group: 'server',
    kind: span,
    flag: '<span>',
    help: 'how often to look at the inputs and write the output (default: 10s)',
  },
  noAuth: { group: 'server', kind: onOrOff, flag: 'on', help: 'let others push and read without a token' },
  /** Default: `$URLTALLY_PUSH_TOKEN`. It is no flag, because other users can see those. */
  pushToken: { group: 'server', kind: path },
  /** Default: `$URLTALLY_READ_TOKEN`. */
  readToken: { group: 'server', kind: path },
  tlsCert: { group: 'server', kind: path, flag: '<file>', help: 'serve HTTPS with this certificate, in PEM' },
  tlsKey: { group: 'server', kind: path, flag: '<file>', help: "that certificate's key" },
  fastlyService: { group: 'server', kind: names, flag: '<ids>', help: 'the Fastly services that may send here' },
} as const satisfies Record<string, RunOption>;

type Table = typeof RUN_OPTIONS;
type InGroups<Name extends keyof Table, Groups> = Table[Name]['group'] extends Groups ? Name : never;

export type GivenOptions<Groups extends Group> = {
  readonly [Name in keyof Table as InGroups<Name, Groups>]?: Table[Name]['kind'] extends Kind<infer Given, unknown>
    ? Given
    : never;
};

/** Read and checked. */
export type RunOptions<Groups extends Group = Group> = {
  readonly [Name in keyof Table as InGroups<Name, Groups>]?:
    | ReturnType<NonNullable<Table[Name]['kind']['fromText']>>
    | undefined;
};

export function definitionsIn(groups: readonly Group[]): [name: string, option: RunOption][] {
  return Object.entries(RUN_OPTIONS).filter(([, { group }]) => groups.includes(group));
}

export function pickGroup<Picked extends Group>(options: RunOptions, group: Picked): RunOptions<Picked> {
  const values: Record<string, unknown> = options;
  return Object.fromEntries(definitionsIn([group]).map(([name]) => [name, values[name]])) as RunOptions<Picked>;
}
