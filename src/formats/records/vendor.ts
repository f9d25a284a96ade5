// The interface of a file in vendors/: one product's formats, field names and probes.
import type { ByteString } from '../../uri/bytes.js';
import type { EnvelopeFormat } from './envelope.js';
import type { Format } from './format.js';
import { type ByField, type Dialect, fieldEntries, type Json, type LatencyUnit } from './layout.js';

/** What a vendor calls each field. Where there are several names, the earlier wins. */
export type Names = ByField<string | readonly string[]>;

/** All that is known of one product's logs. */
export interface Vendor {
  /** Formats that are known by the look of their lines. */
  readonly formats?: readonly Format[];
  readonly json?: readonly JsonFormat[];
  readonly w3c?: W3cFormat;
  /** A form of its own in which it writes the records of one of its formats. */
  readonly envelopeFormat?: EnvelopeFormat;
  /** Its names, to be understood in any header, in `fields` and as JSON keys. */
  readonly columnNames?: Names;
  /** The columns that win where the names, as they are written, are its own. */
  preferredColumns?(names: readonly string[]): ByField<number> | undefined;
  /** The dialect of columns with these names, if the names are its own. They are in lower case, without punctuation. */
  dialectOfColumns?(target: string, names: readonly string[]): Dialect | undefined;
  /** The unit of a latency of this name, where it stands beside one of these names. All are in comparable form. */
  readonly latencyColumn?: { readonly name: string; readonly beside: RegExp; readonly unit: LatencyUnit };
  /** The fields that tell a hop inside its CDN, each with the values, in lower case, that mark a client's request. */
  readonly hopFields?: Readonly<Record<string, readonly string[]>>;
  /** Where it writes several records for a request: the name of their id, if the names that a record `has` are its own. */
  requestIdName?(has: (name: string) => boolean): string | undefined;
  /** The file names, lines and JSON keys with which it tests a destination, or logs other things. They are no errors. */
  readonly probes?: { readonly file?: RegExp; readonly line?: RegExp; readonly key?: string };
}

/** A JSON log format, which differs from the others only in the names of its fields. */
export interface JsonFormat {
  readonly name: string;
  readonly notation?: Json['notation'];
  readonly requires?: Json['requires'];
  /** Dotted paths, or one key with `\.` for its dots. Where several are given, the first that has a value is used. */
  readonly fields: Names;
  /** Keys or dotted paths of which the input must show one, where the URL's own key is too common to tell. */
  readonly needs?: readonly string[];
  readonly dialect: Dialect;
  /** For a latency whose key names no unit. */
  readonly latencyUnit?: LatencyUnit;
  readonly ignores?: Json['ignores'];
  /** A request for `/` has no key for its path, so the host's key shows the format too. */
  readonly omitsEmptyPath?: boolean;
  /** Forwarders often put it under a key of their own, so it is looked for there even if the first lines do not. */
  readonly isOftenNested?: boolean;
  /** A warning for each path of the URL that does not hold all of it. */
  readonly caveats?: Readonly<Record<string, string>>;
}

/** A W3C extended log with ways of its own. */
export interface W3cFormat {
  readonly name: string;
  /** Its names, in lower case. They win over the standard's. */
  readonly fields?: Names;
  /** The look of its rows, and their fields, for files that have lost their header. */
  readonly headerless: {
    readonly row: RegExp;
    readonly fields: string;
    /** The columns that may follow those fields, and the look of a row that has them. */
    readonly trailing?: { readonly columns: ByField<number>; readonly row: RegExp };
  };
  fits(header: W3cHeader, namedFormat: string | undefined): boolean;
  readonly dialect: Partial<Dialect>;
  readonly latencyUnit?: LatencyUnit;
}

export interface W3cHeader {
  /** In lower case. */
  readonly names: readonly string[];
  readonly columns: ByField<number>;
  /** The URL column of the first rows. */
  readonly targets: readonly ByteString[];
}

/** Several tables of names as one, the earlier tables' names first. */
export function joinNames(tables: readonly (Names | undefined)[]): ByField<string[]> {
  const joined: ByField<string[]> = {};
  for (const [field, names] of tables.flatMap((table) => fieldEntries(table ?? {}))) {
    joined[field] = (joined[field] ?? []).concat(names);
  }
  return joined;
}
