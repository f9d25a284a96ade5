// Decides whether the kernel can read a layout, and tells it how.
import * as abi from '../../../workers/kernel/abi.js';
import { quirksOf } from '../../formats/parser.js';
import { USUAL_AGENT_PLACE, USUAL_REFERRER_PLACE } from '../../formats/parsers/combined.js';
import { cellSource } from '../../formats/parsers/delimited.js';
import { forBytes } from '../../formats/parsers/expression.js';
import { isIndex, isPairKey } from '../../formats/parsers/json.js';
import { lastUrlStep, mayBeList } from '../../formats/parsers/pattern.js';
import { definitionOf, FIELD_NAMES, type Field, fieldsWhere } from '../../formats/records/fields.js';
import type {
  ByField,
  Delimited,
  Dialect,
  Expression,
  Json,
  LateKeys,
  Layout,
  Pattern,
  PatternStep,
  Syntax,
} from '../../formats/records/layout.js';
import { fieldEntries, LATENCY_UNITS } from '../../formats/records/layout.js';
import type { Kernel } from '../../wasm/kernel.js';
import { compileProgram, escapeRegExp, type Sources } from '../../wasm/program.js';
import type { Job } from '../job/job.js';
import { asksForLatency, fieldsFor, fieldsRead, fieldsWanted } from '../job/needed-fields.js';

// Describes a layout's usual lines as regular expressions for the kernel. They may match fewer lines than the reference
// parser reads, but never find other fields.

/** A word, or a list of addresses with a space after each comma. */
const WORD_OR_LIST = /[^ \\,]*(?:,(?: (?=\d{1,3}\.\d{1,3}\.\d{1,3}\.\d)|(?! ))[^ \\,]*)*/.source;

/** The groups are named after fields. Undefined for a syntax that the kernel does not read this way. */
function sourcesOf(syntax: Syntax, fields: readonly Field[]): Sources | undefined {
  if (syntax.kind === 'expression') return expressionSources(syntax);
  if (syntax.kind === 'pattern') return patternSources(syntax, fields);
  return syntax.kind === 'delimited' ? columnSources(syntax, fields) : undefined;
}

function expressionSources({ source, otherKinds }: Expression): Sources | undefined {
  if (otherKinds === undefined) return [forBytes(source)];
  return otherKinds.startsWith('^') ? [`(?!${forBytes(otherKinds)})`, forBytes(source)] : undefined;
}

function patternSources({ opening, steps, agentPlace }: Pattern, fields: readonly Field[]): Sources | undefined {
  if (fields.includes('time') && steps.some(({ timeFormat }) => timeFormat)) return undefined;
  const lastWanted = steps.findLastIndex(({ field }) => field && fields.includes(field));
  const agent = `(?=(?:[^"]*"[^"\\\\]*"[ \\t,]){${agentPlace}}[^"]*"(?<agent>[^"\\\\]*)"(?:[ \\t,]|$))`;
  return [
    ...(agentPlace !== undefined && fields.includes('agent') ? [agent] : []),
    ...(opening ? [escapeRegExp(opening)] : []),
    ...steps.slice(0, Math.max(lastWanted, lastUrlStep(steps)) + 1).flatMap(stepSources),
  ];
}

/** A backslash may escape what would end the value, so a line with one is not usual. */
function stepSources({ field, until, skip, spaces, afterPadding }: PatternStep): string[] {
  const rest = until === '' ? '[^\\\\]*' : until.length === 1 ? `[^\\\\${escapeRegExp(until)}]*` : '[^\\\\]*?';
  const word = field === 'time' ? '[^ \\\\]* +(?! )' : '[^ \\\\]* ';
  const value = word.repeat(spaces) + (mayBeList(field) && until === ' ' ? WORD_OR_LIST : rest);
  const end = until === '' ? '$' : skip === 0 ? `(?=${escapeRegExp(until)})` : escapeRegExp(until);
  const source = (field ? `(?<${field}>${value})` : value) + end;
  return afterPadding === undefined ? [source] : [source, '[ \\t]*', escapeRegExp(afterPadding)];
}

function columnSources(syntax: Delimited, fields: readonly Field[]): Sources | undefined {
  const { columns, width, padded, quotes, openEnded, watched } = syntax;
  const wanted = fieldEntries(columns).filter(([field]) => fields.includes(field));
  const fieldAt = new Map(wanted.map(([field, column]) => [column, field]));
  if (watched?.length || quotes === 'wrap' || (padded && quotes) || fieldAt.size < wanted.length) return undefined;
  const length = Math.max(width, ...wanted.map(([, column]) => column + 1));
  const cells = Array.from({ length }, (_, column) => cellSource(syntax, fieldAt.get(column)));
  const delimiter = escapeRegExp(syntax.delimiter);
  if (!openEnded && length > width) return undefined;
  return [cells.join(padded ? `${delimiter}+` : delimiter) + (openEnded ? `(?:${delimiter}|$)` : '$')];
}

const COMBINED_FIELDS: readonly Field[] = [
  'target',
  'host',
  'method',
  'status',
  'time',
  'bytes',
  'agent',
  'referrer',
  'client',
];
const MAX_WANTED_JSON_KEYS = abi.MAX_JSON_KEYS - 2;

/** All that the callbacks' answers about a layout's lines depend on. */
export interface KernelLayout {
  readonly format: string;
  readonly syntax: Syntax['kind'];
  readonly notation: Json['notation'];
  readonly dialect: Dialect;
  /** In the order in which the kernel writes them into a context. */
  readonly contextFields: readonly Field[];
  /** Those that lookups read. */
  readonly textFields: readonly Field[];
  /** Those beside `time` that a time is spread over, in the kernel's order. */
  readonly timeParts: readonly Field[];
  readonly late: LateKeys | undefined;
  /** Those that the job reads beside the URL's. */
  readonly wanted: readonly Field[];
  /** A field with this byte is left to the reference parser. */
  readonly escapeMark: string | undefined;
}

export interface KernelReading {
  readonly layout: KernelLayout;
  teach(kernel: Kernel, dialectId: number): void;
}

/** One of the kernel's ways to find fields, with those that it will find. */
interface Reader {
  readonly kind: number;
  readonly fields: readonly Field[];
  teach?(kernel: Kernel): void;
}

/** Undefined where the kernel cannot read the layout for this job. */
export function kernelReading(layout: Layout, job: Job): KernelReading | undefined {
  const { syntax, dialect, format } = layout;
  if (dialect.layer === 'unless-decoded') return undefined;
  const { escapeMark } = quirksOf(layout);
  const wanted = fieldsWanted(job);
  const reader = readerOf(syntax, fieldsRead(layout, job));
  if (!reader?.fields.some((field) => field === 'target' || field === 'request')) return undefined;

  const found = reader.fields.includes('request') ? [...reader.fields, 'method'] : reader.fields;
  const contextFields = FIELD_NAMES.filter((field) => found.includes(field) && definitionOf(field).type === 'category');
  const textFields = fieldsWhere(({ type }) => type === 'text').filter((field) => wanted.includes(field));
  const timeParts = fieldsFor('time').filter((field) => field !== 'time' && found.includes(field));
  const { notation, late } = syntax.kind === 'json' ? syntax : { notation: undefined, late: undefined };
  const mark = escapeMark ?? (dialect.queryMayEndInError ? '|' : notation && '\\');
  return {
    layout: {
      format,
      syntax: syntax.kind,
      notation,
      dialect,
      contextFields,
      textFields,
      timeParts,
      late,
      wanted,
      escapeMark: mark,
    },
    teach(kernel, dialectId) {
      const bitsOf = (fields: readonly Field[]) =>
        fields.reduce((bits, field) => bits | (1 << FIELD_NAMES.indexOf(field)), 0);
      const [context, texts] = [bitsOf(contextFields), bitsOf(textFields.filter((field) => found.includes(field)))];
      kernel.exports.setLayout(
        reader.kind,
        traitsOf(layout, wanted),
        context,
        texts,
        dialectId,
        mark?.charCodeAt(0) ?? 0,
      );
      kernel.exports.setTimeParts(bitsOf(timeParts));
      const unit = dialect.latency?.unit;
      kernel.exports.setLatencyUnit(
        unit ? LATENCY_UNITS[unit] : asksForLatency(job) ? abi.BARE_IS_UNSURE : abi.BARE_IS_ABSENT,
      );
      reader.teach?.(kernel);
    },
  };
}

function traitsOf({ syntax, dialect }: Layout, wanted: readonly Field[]): number {
  const decoded = { path: abi.DECODED_PATH, 'until-query': abi.DECODED_UNTIL_QUERY, whole: abi.DECODED_WHOLE };
  return [
    dialect.target === 'path' && abi.SLASH_OPTIONAL,
    dialect.target === 'hosted' && abi.HOST_IN_TARGET,
    dialect.caretIsEmpty && abi.CARET_IS_EMPTY,
    dialect.layer && abi.ESCAPED_AGAIN,
    dialect.layer === 'percent-and-quote' && abi.ONLY_PERCENT_AND_QUOTE,
    dialect.decoded && decoded[dialect.decoded],
    dialect.dashEndsTarget && abi.DASH_ENDS_TARGET,
    dialect.hasQueryApart && abi.QUERY_APART,
    syntax.kind === 'delimited' && syntax.openEnded && abi.OPEN_ENDED,
    syntax.kind === 'delimited' && syntax.quotes === 'wrap' && abi.QUOTES_WRAP,
    syntax.kind === 'combined' && syntax.vhost === 'expected' && abi.VHOST,
    syntax.kind === 'json' && syntax.late && abi.LATE_KEYS,
    wanted.includes('time') && abi.NEEDS_TIME,
  ].reduce<number>((bits, trait) => bits | (trait || 0), 0);
}

function readerOf(syntax: Syntax, needed: readonly Field[]): Reader | undefined {
  if (syntax.kind === 'list') return { kind: abi.LIST, fields: ['target'] };
  if (syntax.kind === 'json') return keyReader(syntax, needed);
  if (syntax.kind === 'combined') {
    const { agentPlace, referrerPlace, latencyWord = -1 } = syntax;
    const cacheWord = needed.includes('cache') ? syntax.cacheWord : undefined;
    if (needed.includes('agent') && agentPlace !== USUAL_AGENT_PLACE) return undefined;
    if (needed.includes('referrer') && (referrerPlace ?? USUAL_REFERRER_PLACE) !== USUAL_REFERRER_PLACE)
      return undefined;
    const fields = COMBINED_FIELDS.filter(
      (field) => needed.includes(field) && (field !== 'referrer' || referrerPlace !== undefined),
    );
    if (cacheWord !== undefined) fields.push('cache');
    return { kind: abi.COMBINED, fields, teach: (kernel) => kernel.exports.setWords(latencyWord, cacheWord ?? -1) };
  }
  if (syntax.kind === 'delimited' && !syntax.padded && (syntax.quotes ?? 'wrap') === 'wrap')
    return columnReader(syntax, needed);
  const sources = sourcesOf(syntax, needed);
  const groups = FIELD_NAMES.map((field) =>
    needed.includes(field) && sources?.some((source) => source.includes(`(?<${field}>`)) ? field : undefined,
  );
  const program = sources && compileProgram(sources, groups);
  const fields = groups.filter((field) => field !== undefined);
  return program && { kind: abi.PROGRAMMED, fields, teach: (kernel) => kernel.setProgram(program) };
}

const entriesOf = <T>(byField: ByField<T>, needed: readonly Field[]) =>
  fieldEntries(byField).filter(([field]) => needed.includes(field));

function columnReader(
  { columns, delimiter, width, watched = [] }: Delimited,
  needed: readonly Field[],
): Reader | undefined {
  const wanted = entriesOf(columns, needed);
  const teach = (kernel: Kernel) => {
    kernel.words.set(
      wanted.flatMap(([field, column]) => [FIELD_NAMES.indexOf(field), column]),
      abi.WANTED_COLUMNS / 4,
    );
    kernel.words.set(watched.flat(), abi.WATCHED_COLUMNS / 4);
    kernel.exports.setColumns(delimiter.charCodeAt(0), width, wanted.length, watched.length);
  };
  return watched.length > abi.MAX_WATCHED
    ? undefined
    : { kind: abi.DELIMITED, fields: wanted.map(([field]) => field), teach };
}

function keyReader({ variants: [usual = {}], notation, requires }: Json, needed: readonly Field[]): Reader | undefined {
  const wanted = entriesOf(usual, needed);
  const paths = [...wanted.map(([, path]) => path), ...(requires === undefined ? [] : [[requires]])];
  const suitsNotation = notation
    ? paths.every((path) => path.length === 1 && path.every(isPairKey))
    : requires === undefined;
  if (!suitsNotation || !areSimplePaths(paths)) return undefined;
  const teach = (kernel: Kernel) => {
    teachKeys(kernel, wanted);
    kernel.exports.setRequiredKey(
      requires === undefined ? 0 : kernel.exports.addJsonKey(0, kernel.offer(requires), -1),
    );
  };
  const kind = notation === undefined ? abi.JSON_OBJECT : { ltsv: abi.LTSV, logfmt: abi.LOGFMT }[notation];
  return { kind, fields: wanted.map(([field]) => field), teach };
}

function areSimplePaths(all: readonly (readonly string[])[]): boolean {
  const joined = all.map((path) => `${path.join('\n')}\n`);
  const overlap = joined.some((path, index) => joined.some((other, at) => at !== index && other.startsWith(path)));
  const isSimple = (key: string) => key !== '' && key.length <= abi.MAX_JSON_KEY_BYTES && !isIndex(key);
  return !overlap && all.flat().length <= MAX_WANTED_JSON_KEYS && all.flat().every(isSimple);
}

function teachKeys(kernel: Kernel, paths: [Field, readonly string[]][]): void {
  kernel.exports.clearJsonKeys();
  const numbers = new Map<string, number>();
  for (const [field, path] of paths) {
    let parent = 0;
    for (const [depth, key] of path.entries()) {
      const id = `${parent} ${key}`;
      const leafField = depth === path.length - 1 ? FIELD_NAMES.indexOf(field) : -1;
      parent = numbers.get(id) ?? kernel.exports.addJsonKey(parent, kernel.offer(key), leafField);
      numbers.set(id, parent);
    }
  }
}
