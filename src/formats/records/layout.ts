// The types that all formats share: the fields of a record, the layout that says where they are, and the reasons why a
// line is not counted.
import type { ByteString } from '../../uri/bytes.js';
import type { Field } from './fields.js';

export type ByField<T> = { [Name in Field]?: T | undefined };

/** A record's fields as they were logged. A field that the record lacks is undefined. */
export interface Fields extends ByField<ByteString> {
  /** Something about the record that the user should hear of. */
  warning?: string;
  /** A key that the first records lacked and that is not read, with the field at which its name hints. */
  unreadKey?: { readonly key: string; readonly field: Field };
}

export function fieldEntries<T>(byField: ByField<T>): [Field, T][] {
  return Object.entries(byField).filter((entry): entry is [Field, T] => entry[1] !== undefined);
}

export function mapFields<A, B>(byField: ByField<A>, convert: (value: A) => B | undefined): ByField<B> {
  return Object.fromEntries(fieldEntries(byField).map(([field, value]) => [field, convert(value)]));
}

/** Names are compared in lower case, without punctuation. */
export const comparableFieldName = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

/**
 * How a logger keeps spaces out of a user agent.
 * - `percent`: with `%` escapes; a `+` is itself
 * - `percent-or-form`: the same, or as an HTML form does, with `+` for a space and an escape for each `/`
 * - `percent-once-or-twice`: with `%` escapes, which may have been escaped again
 * - `plus`: with `+` for a space, unless the value shows that `%20` is used instead
 * - `unknown`: in any way or in none, so only a value that leaves no doubt is decoded
 */
export type AgentEscapes = 'percent' | 'percent-or-form' | 'percent-once-or-twice' | 'plus' | 'unknown';

/** Each with the number of decimal places that take it to nanoseconds. */
export const LATENCY_UNITS = { s: 9, ms: 6, us: 3, ns: 0 } as const;
export type LatencyUnit = keyof typeof LATENCY_UNITS;

/** Of day, month and year, in a date such as 03/04/26. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** How the fields make a URL, and how the others are written. */
export interface Dialect {
  /**
   * - `entry`: whatever a URL list may hold
   * - `target`: `/path?query` or an absolute URL
   * - `path`: a path whose leading slash is optional; empty is the root
   * - `hosted`: `/host/path?query`, whose first slash is optional
   */
  readonly target: 'entry' | 'target' | 'path' | 'hosted';
  /**
   * A layer of escapes that the logger added. `unless-decoded` spares copies whose path starts with `/`, and
   * `percent-and-quote` removes only `%25` and `%27`.
   */
  readonly layer?: 'always' | 'unless-decoded' | 'percent-and-quote' | undefined;
  /**
   * The server logged the target after decoding it, so a `%` or `#` in it is that very character.
   * - `path`: it is only a path, so a `?` is too
   * - `until-query`: a query follows it, as it was sent
   * - `whole`: a query follows it, decoded too
   */
  readonly decoded?: 'path' | 'until-query' | 'whole' | undefined;
  /** A target without a query ends in `-`, which stands for the empty query. */
  readonly dashEndsTarget?: boolean | undefined;
  /** The query has a field of its own. Such a logger may have decoded the path, and then a `#` in it is no fragment. */
  readonly hasQueryApart?: boolean | undefined;
  /** IIS appends the error of a classic ASP page to the query, after a `|`. */
  readonly queryMayEndInError?: boolean | undefined;
  readonly caretIsEmpty?: boolean;
  /** The logger's own word for an empty value. */
  readonly emptyWord?: string;
  /** Status, method and port must look right, which shows that the columns have not slipped. */
  readonly strict?: boolean;
  /** A record whose `kind`, in lower case, starts with none of these is skipped. */
  readonly kinds?: readonly string[];
  /** The values of the `hop` field, in lower case, that mark a client's request. Others mark a hop inside the CDN. */
  readonly clientValues?: readonly string[] | undefined;
  /** Undefined where the user agent is logged as it was sent. */
  readonly agentEscapes?: AgentEscapes | undefined;
  /** The `agent` and `referrer` fields hold all of the request's headers, one a line. */
  readonly agentIsInHeaders?: boolean;
  /**
   * The escapes that the logger adds to a referrer.
   * - `percent-and-quote`: as for `layer`
   * - `percent-or-none`: a whole layer in some logs, which shows in the colon after the scheme
   */
  readonly referrerEscapes?: 'percent-and-quote' | 'percent-or-none' | undefined;
  /** The client always ends in a port, even after an IPv6 address with no brackets. */
  readonly clientHasPort?: boolean;
  /** Set where the layout has a latency: what the user knows its field as, and its unit if the log shows that. */
  readonly latency?: { readonly label: string; readonly unit: LatencyUnit | undefined } | undefined;
  /** The host of the records that have none, from the name of their input. */
  readonly hostOfName?: string | undefined;
  readonly dateOrder?: DateOrder | undefined;
  /** The zone of a time that names none, or names one ambiguously. */
  readonly timezone?: string | undefined;
  /** What a field means by being absent. */
  readonly defaults?: Fields;
}

export interface Delimited {
  readonly kind: 'delimited';
  readonly delimiter: string;
  /** Where lines are open-ended, a column may lie past `width`. It is empty in a line that ends before it. */
  readonly columns: ByField<number>;
  readonly width: number;
  /** `wrap`: quotes may surround a cell. `enclose`: they may also hide delimiters. `backslash`: as Apache escapes. */
  readonly quotes?: 'wrap' | 'enclose' | 'backslash' | undefined;
  /** Runs of the delimiter count as one. */
  readonly padded?: boolean;
  /** Columns past `width` are no fault. */
  readonly openEnded?: boolean;
  /** First and last columns of stretches in which nothing may look like a query. */
  readonly watched?: readonly (readonly [number, number])[];
  /** Columns that hold too many `=` to be watched, so only the first lines of each input are checked. */
  readonly spotChecked?: readonly number[];
}

export type JsonPaths = ByField<readonly string[]>;

/** The keys that may yet appear in an input, although its first records lack them. */
export interface LateKeys {
  /** The objects to look in. */
  readonly parents: readonly (readonly string[])[];
  /** The dotted paths that had values in the first records, and so have been considered already. */
  readonly seen: readonly string[];
  /** Each with its comparable names, and a regular expression for names that only hint at it. */
  readonly fields: readonly { field: Field; names: readonly string[]; hint: string | undefined }[];
}

/** Records whose fields have keys. */
export interface Json {
  readonly kind: 'json';
  /** Set where the keys and values are not written as JSON. */
  readonly notation?: 'ltsv' | 'logfmt' | undefined;
  readonly late?: LateKeys | undefined;
  /** A line without this key of logfmt is of another kind, whatever else it holds. */
  readonly requires?: string | undefined;
  /** Where the fields are; the most likely place first. */
  readonly variants: readonly JsonPaths[];
  /** Which objects with none of the fields are harmless: all of them, or those that have one of these keys. */
  readonly ignores: true | readonly string[];
}

export interface Combined {
  readonly kind: 'combined';
  readonly vhost: 'expected' | 'possible';
  /** Which of the quoted values after the request is the user agent, counted from 0. */
  readonly agentPlace?: number | undefined;
  readonly referrerPlace?: number | undefined;
  /** Which of the words after the size is the latency, counted from 0. A quoted value is one word. */
  readonly latencyWord?: number | undefined;
  readonly cacheWord?: number | undefined;
}

/** One value of a line, and the text after it. */
export interface PatternStep {
  readonly field: Field | undefined;
  /** The text that ends the value; empty at the end of the line. */
  readonly until: string;
  /** How much of that text is not part of the next value. */
  readonly skip: number;
  /** Spaces that belong to the value, as the one in a time before its zone. */
  readonly spaces: number;
  /** Set where any number of spaces follows, and then this text. */
  readonly afterPadding?: string | undefined;
  /** Set for a time, or a piece of one, that has to be rewritten before it is read: its layout, in strftime's terms. */
  readonly timeFormat?: string | undefined;
}

export interface Pattern {
  readonly kind: 'pattern';
  /** The text before the first value. */
  readonly opening: string;
  readonly steps: readonly PatternStep[];
  /** nginx's `escape=`. Undefined for its default and for Apache. */
  readonly escapes?: 'json' | 'none' | undefined;
  /** Where no step holds the user agent: which of the line's quoted values it is, counted from 0. */
  readonly agentPlace?: number | undefined;
}

/** A regular expression whose named groups are fields, for a format whose fields come and go between its versions. */
export interface Expression {
  readonly kind: 'expression';
  readonly source: string;
  /** Matches the product's other messages, which share the file. */
  readonly otherKinds?: string | undefined;
}

/** How a line is cut into fields. */
export type Syntax = Delimited | Json | Combined | Pattern | Expression | { readonly kind: 'list' };

/** What has to see an input's lines in order, before they are records that can be read in any order. */
export type Framing =
  | { readonly kind: 'w3c'; readonly header: string; readonly hasRows: boolean }
  | { readonly kind: 'text' }
  // Records that have the same id in this place are one request.
  | { readonly kind: 'json'; readonly idPath: readonly string[] }
  | {
      readonly kind: 'csv';
      readonly headerLine: number;
      readonly header: ByteString;
      readonly idColumn?: number | undefined;
    };

/** A bit for each word of a line that holds a value: those up to its first quoted value, and those after it. */
export type FilledWords = readonly [front: number, back: number];

/** How to read one input. Plain data, so that it can cross threads. */
export interface Layout {
  readonly format: string;
  readonly syntax: Syntax;
  readonly dialect: Dialect;
  readonly framing?: Framing;
  /**
   * Set where the first lines of one input may not show the whole layout. All inputs with this name are one schema
   * group, and are read with the layout that is inferred from them all.
   */
  readonly schemaGroup?: string | undefined;
  /** A line that starts with `#` is a record, not a comment. */
  readonly hasNoComments?: boolean;
  /** Set where only their places say what a line's words are: those that the first lines had filled. */
  readonly filledWords?: FilledWords | undefined;
  /** What detection found, for the user to check. */
  readonly detail?: string | undefined;
  readonly warnings?: readonly string[];
}

export class NotCounted {
  constructor(
    readonly outcome: 'skipped' | 'filtered' | 'rejected',
    readonly reason = '',
  ) {}
}

/** A blank line, a header, a comment or a probe. */
export const NOT_A_RECORD = new NotCounted('skipped');
export const NO_URL = new NotCounted('skipped', 'it has no URL');
export const OTHER_KIND = new NotCounted('skipped', 'it is another kind of record than a request');
/** An error, a start-up note or the like. */
export const MESSAGE = new NotCounted('skipped', 'it is a message, not a request');
export const FILTERED = new NotCounted('filtered');
/** A request that one of a CDN's servers made to another. */
export const HOP = new NotCounted('filtered');
export const rejected = (reason: string) => new NotCounted('rejected', reason);

export type Parser = (line: ByteString) => Fields | NotCounted;
