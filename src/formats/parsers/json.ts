import { type ByteString, toBytes } from '../../uri/bytes.js';
import { MAX_JSON_DEPTH } from '../../util/limits.js';
import {
  type Field,
  type Fields,
  fieldEntries,
  type Json,
  NotCounted,
  OTHER_KIND,
  type Parser,
  rejected,
} from '../records/layout.js';
import { onceALine } from '../records/once-a-line.js';
import { LateKeyReader } from './late-keys.js';
import { parseLogfmt, parseLtsv } from './pairs.js';

export type JsonObject = Record<string, unknown>;

/** An envelope that starts after an input's first lines is not taken off, so this one is allowed for here. */
const SYSLOG_PREFIX = /^(?:<\d{1,3}>[^{]*|[^{"]*\]: )(?=\{)/;
const ESCAPES = /\\\\|\\x[0-9A-Fa-f]{2}|(?:\\u(?!00[0-7])[0-9A-Fa-f]{4})+/g;
const MUST_BE_TEXT: readonly Field[] = ['target', 'request', 'query', 'host'];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Parses a line into an object whose strings are bytes. */
export function parseObject(line: ByteString): JsonObject | NotCounted {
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

export function valueAt(record: unknown, path: readonly string[]): unknown {
  let value = record;
  for (const key of path) {
    if (Array.isArray(value)) value = isIndex(key) ? value[Number(key)] : undefined;
    else value = isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value;
}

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
    if (record instanceof NotCounted) return record;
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
      // Records of any kind may name a user agent.
      isOfThisFormat ||= Object.keys(fields).some((role) => role !== 'agent');
    }
    return isOfThisFormat ? OTHER_KIND : rejected('it has none of the fields of this format');
  };
}

function readFields(record: JsonObject, paths: readonly [Field, readonly string[]][]): Fields | NotCounted {
  const fields: Fields = {};
  for (const [role, path] of paths) {
    const found = valueAt(record, path);
    // A header may be logged as the list of its values.
    const value: unknown = role === 'agent' && Array.isArray(found) ? found[0] : found;
    if (value === undefined || value === null) continue;
    if (typeof value !== 'object') fields[role] = String(value);
    else if (role === 'tls') fields.tls = 'true';
    else if (MUST_BE_TEXT.includes(role)) return rejected(`its ${path.join('.')} is not text`);
  }
  return fields;
}
