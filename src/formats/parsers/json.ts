// Reads records whose fields have keys: JSON, LTSV and logfmt. The last two are parsed into objects like JSON's.
import { type ByteString, toBytes, trimAscii } from '../../uri/bytes.js';
import { MAX_JSON_DEPTH } from '../../util/limits.js';
import { rememberTexts } from '../../util/memoize.js';
import { definitionOf, EXTRA_FIELDS, type Field } from '../records/fields.js';
import type { Fields, Json, LateKeys, Parser } from '../records/layout.js';
import { comparableFieldName, fieldEntries, NotCounted, OTHER_KIND, rejected } from '../records/layout.js';
import { onceALine } from '../records/lines.js';
import { indexOfUnescaped, unescapeBackslashes } from './quoting.js';

/** An envelope that starts after an input's first lines is not taken off, so this one is allowed for here. */
const SYSLOG_PREFIX = /^(?:<\d{1,3}>[^{]*|[^{"]*\]: )(?=\{)/;
const ESCAPES = /\\\\|\\x[0-9A-Fa-f]{2}|(?:\\u(?!00[0-7])[0-9A-Fa-f]{4})+/g;
const MUST_BE_TEXT: readonly Field[] = ['target', 'request', 'query', 'host'];
const REMEMBERED_KEYS = 10_000;

const expressionOf = rememberTexts((source) => new RegExp(source), { texts: 16, length: 1024 });

export type JsonObject = Record<string, unknown>;

export const OBJECT_PARSERS: Record<
  NonNullable<Json['notation']> | 'json',
  (line: ByteString) => JsonObject | NotCounted
> = {
  json: onceALine(parseObject),
  ltsv: onceALine(parseLtsv),
  logfmt: onceALine(parseLogfmt),
};

export function jsonParser({ notation, variants, ignores, late, requires }: Json): Parser {
  const parse = OBJECT_PARSERS[notation ?? 'json'];
  const lateKeys = late && new LateKeyReader(late);
  const wanted = variants.map(fieldEntries);
  return (line) => {
    const record = parse(line);
    if (record instanceof NotCounted)
      return requires === undefined || line.includes(`${requires}=`) ? record : OTHER_KIND;
    if (requires !== undefined && !(requires in record)) return OTHER_KIND;
    let isOfThisFormat = ignores === true || ignores.some((key) => key in record);
    for (const paths of wanted) {
      const fields = readFields(record, paths);
      if (fields instanceof NotCounted) return fields;
      for (const parent of late?.parents ?? []) {
        const object = valueAt(record, parent);
        if (isObject(object)) lateKeys?.addFrom(object, parent, fields);
      }
      if ((fields.target ?? fields.request ?? fields.host) !== undefined) return fields;
      // Records of any kind may name a user agent, a client or a duration.
      isOfThisFormat ||= Object.keys(fields).some((field) => !EXTRA_FIELDS.includes(field as Field));
    }
    return isOfThisFormat ? OTHER_KIND : rejected('it has none of the fields of this format');
  };
}

function readFields(record: JsonObject, paths: readonly [Field, readonly string[]][]): Fields | NotCounted {
  const fields: Fields = {};
  for (const [field, path] of paths) {
    const found = valueAt(record, path);
    // A header may be logged as the list of its values.
    const value: unknown = Array.isArray(found) && definitionOf(field).type === 'text' ? found[0] : found;
    if (value === undefined || value === null) continue;
    if (typeof value !== 'object') fields[field] = String(value);
    else if (field === 'tls') fields.tls = 'true';
    else if (MUST_BE_TEXT.includes(field)) return rejected(`its ${path.join('.')} is not text`);
  }
  return fields;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Parses a line into an object whose strings are bytes. */
function parseObject(line: ByteString): JsonObject | NotCounted {
  const json = line.startsWith('{') ? line : line.replace(SYSLOG_PREFIX, '');
  if (!/^\s*\{/.test(json)) return rejected('it is not a JSON object');
  if (isTooDeep(json)) return rejected(`its JSON is nested more than ${MAX_JSON_DEPTH} deep`);
  try {
    return JSON.parse(json.includes('\\') ? json.replace(ESCAPES, escapesAsBytes) : json);
  } catch {
    return rejected('it is not valid JSON');
  }
}

/** Once parsed, `\u00e9` could not be told from the raw byte 0xE9, so it becomes UTF-8 first. */
function escapesAsBytes(escapes: string): ByteString {
  // nginx writes this in place of JSON's escapes, unless it is told `escape=json`.
  if (escapes[1] === 'x') return `\\u00${escapes.slice(2)}`;
  return escapes === '\\\\' ? escapes : toBytes(JSON.parse(`"${escapes}"`));
}

function isTooDeep(json: ByteString): boolean {
  let openers = 0;
  for (const opener of '{[') {
    for (let at = json.indexOf(opener); at >= 0; at = json.indexOf(opener, at + 1)) openers++;
  }
  if (openers <= MAX_JSON_DEPTH) return false;
  let depth = 0;
  let inString = false;
  for (let at = 0; at < json.length && depth <= MAX_JSON_DEPTH; at++) {
    const character = json[at];
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (!inString && (character === '{' || character === '[')) depth++;
    else if (!inString && (character === '}' || character === ']')) depth--;
  }
  return depth > MAX_JSON_DEPTH;
}

export const isIndex = (key: string): boolean => /^\d+$/.test(key);

/** Headers may be logged as a list of `{ name, value }`. A path then leads to one by its name in lower case. */
export const headerName = (item: unknown): string | undefined =>
  isObject(item) && typeof item.name === 'string' ? item.name.toLowerCase() : undefined;

export function valueAt(record: unknown, path: readonly string[]): unknown {
  let value = record;
  for (const key of path) {
    if (Array.isArray(value))
      value = isIndex(key) ? value[Number(key)] : value.find((each) => headerName(each) === key)?.value;
    else value = isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value;
}

type Pairs = Record<string, ByteString>;

const LABEL = /[\w.@-]+:/y;
/** It starts with the sign, which is found much sooner than the start of a word. */
const KEY = /=(?<=(?:^| )([\w.@-]{1,100})=)/g;
/** Pairs inherit nothing. V8 would make an object with no prototype at all a hash table, which is slow. */
const NOTHING: Pairs = Object.create(null);

/** Whether both notations take it for a key. */
export const isPairKey = (key: string): boolean => /^[\w.@-]{1,100}$/.test(key);

/** `label:value`, divided by tabs. Of a label that is there twice, the first counts. */
export function parseLtsv(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(NOTHING);
  const text = trimAscii(line);
  for (let start = 0; start < text.length; start++) {
    if (text[start] === '\t') continue;
    LABEL.lastIndex = start;
    if (!LABEL.test(text)) return rejected('it is not label:value pairs divided by tabs');
    const valueStart = LABEL.lastIndex;
    const tab = text.indexOf('\t', valueStart);
    const end = tab < 0 ? text.length : tab;
    pairs[text.slice(start, valueStart - 1)] ??= unescapeBackslashes(text.slice(valueStart, end));
    start = end;
  }
  return pairs;
}

/** `key=value` or `key="a value"`, divided by spaces. Words between the pairs are passed over. */
export function parseLogfmt(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(NOTHING);
  if (line.startsWith('{"')) return rejected('it is JSON, not key=value pairs');
  let count = 0;
  KEY.lastIndex = 0;
  for (let found = KEY.exec(line); found; found = KEY.exec(line), count++) {
    const start = KEY.lastIndex;
    const isQuoted = line[start] === '"';
    const end = isQuoted ? indexOfUnescaped(line, '"', start + 1) : line.indexOf(' ', start);
    if (isQuoted && end < 0) return rejected('a quote is never closed');
    KEY.lastIndex = end < 0 ? line.length : end;
    pairs[found[1] as string] ??= isQuoted
      ? unescapeBackslashes(line.slice(start + 1, end))
      : line.slice(start, KEY.lastIndex);
  }
  return count > 0 ? pairs : rejected('it has no key=value pairs');
}

const isOfTarget = (field: Field) => field === 'target' || field === 'request';

/** A key's field, with its rank among the names for that field. Without a rank, its name only hints at the field. */
interface Meaning {
  readonly field: Field;
  readonly rank?: number;
}

/**
 * Reads the keys that the first records lacked, so that they are not lost when they come. Each record is read on its
 * own, so the result does not depend on which thread reads it.
 */
export class LateKeyReader {
  private readonly meaningOf = rememberTexts((key) => this.findMeaning(key), { texts: REMEMBERED_KEYS, length: 1024 });
  private readonly seen: ReadonlySet<string>;

  constructor(private readonly late: LateKeys) {
    this.seen = new Set(late.seen);
  }

  /** Whether a record with this key, wherever it stands, may be read without looking at it. */
  canIgnore(key: string, wanted: readonly Field[] = []): boolean {
    const meaning = this.meaningOf(key);
    if (meaning && !definitionOf(meaning.field).decides && !wanted.includes(meaning.field)) return true;
    // A record without the usual key for its URL is looked at anyway.
    return !meaning || isOfTarget(meaning.field) || this.late.parents.every((parent) => this.wasSeen(parent, key));
  }

  /** Fills in what `fields` lacks from the keys of one object of the record. */
  addFrom(object: Record<string, unknown>, parent: readonly string[], fields: Fields): void {
    let ranks: Map<Field, number> | undefined;
    for (const key of Object.keys(object)) {
      const meaning = this.meaningOf(key);
      const value = meaning && object[key];
      if (!meaning || value === null || value === '' || value === '-' || this.wasSeen(parent, key)) continue;
      const { field, rank } = meaning;
      const isTaken = isOfTarget(field) ? (fields.target ?? fields.request) !== undefined : fields[field] !== undefined;
      if (isTaken && (rank ?? Number.POSITIVE_INFINITY) >= (ranks?.get(field) ?? -1)) continue;
      if (rank !== undefined && typeof value !== 'object') {
        fields[field] = String(value);
        ranks ??= new Map();
        ranks.set(field, rank);
      } else if (typeof value !== 'object' || Object.keys(value as object).length > 0) {
        // A part of the URL comes first, because every job needs it.
        if (!fields.unreadKey || definitionOf(field).decides === 'url')
          fields.unreadKey = { key: comparableFieldName(key).slice(0, 40), field };
      }
    }
  }

  private wasSeen(parent: readonly string[], key: string): boolean {
    return this.seen.has(parent.length === 0 ? key : `${parent.join('.')}.${key}`);
  }

  private findMeaning(key: string): Meaning | null {
    const name = comparableFieldName(key);
    const known = this.late.fields.find(({ names }) => names.includes(name));
    if (known) return { field: known.field, rank: known.names.indexOf(name) };
    const hinted = this.late.fields.find(
      ({ hint }) => hint !== undefined && name.length < 100 && expressionOf(hint).test(name),
    );
    return hinted ? { field: hinted.field } : null;
  }
}
