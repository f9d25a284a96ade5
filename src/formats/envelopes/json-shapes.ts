// Most records of a runtime or shipper have the same keys in the same order. A regular expression describes that shape.
import { escapeRegExp } from '../../wasm/program.js';
import { isObject, type JsonObject } from '../parsers/json.js';

const PLAIN = /[^"\\\0-\x1f]*/.source;
const ANY_TEXT = `"${PLAIN}(?:\\\\(?:["\\\\/bfnrt]|u[\\da-fA-F]{4})${PLAIN})*"`;
/** Only escapes that stand for one byte of ASCII, other than a line feed. */
const ONE_LINE = `${PLAIN}(?:\\\\(?:["\\\\/rt]|u00(?!0[aA])[0-7][\\da-fA-F])${PLAIN})*`;
const ANY_NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/.source;

export interface Shaping {
  /** Of the message, which becomes the group `part0`. */
  readonly path: readonly string[];
  /** The keys whose very values matter. */
  readonly flags: readonly string[];
  /** What follows a colon or a comma. */
  readonly space: string;
}

export function shapeOf(record: JsonObject, { path, flags, space }: Shaping): string {
  const sourceOf = (value: unknown, rest: readonly string[] | undefined): string => {
    if (typeof value === 'string')
      return rest?.length === 0 ? `"(?<part0>${ONE_LINE})${value.endsWith('\n') ? '\\\\n' : ''}"` : ANY_TEXT;
    if (typeof value === 'number') return ANY_NUMBER;
    if (Array.isArray(value)) return `\\[${value.map((item) => sourceOf(item, undefined)).join(`,${space}`)}\\]`;
    if (!isObject(value)) return String(value);
    const members = Object.entries(value).map(([key, inner]) => {
      const source = flags.includes(key)
        ? literal(inner)
        : sourceOf(inner, rest?.[0] === key ? rest.slice(1) : undefined);
      return `${literal(key)}:${space}${source}`;
    });
    return `\\{${members.join(`,${space}`)}\\}`;
  };
  return sourceOf(record, path);
}

const literal = (value: unknown) => escapeRegExp(JSON.stringify(value));
