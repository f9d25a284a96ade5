// Akamai DataStream 2, as JSON or as structured lines whose columns each customer chooses.
import { UrltallyError } from '../../../util/errors.js';
import { option } from '../../../util/messages.js';
import { best, type Format, type Sample, share } from '../../records/format.js';
import type { Layout } from '../../records/layout.js';
import type { Vendor } from '../../records/vendor.js';
import { DIALECT, FIELDS } from './fields.js';
import { checkFirstLines, checkWatched, type Outline, outlineColumns, StreamInference } from './inference.js';

/**
 * `statusCode proto reqHost reqMethod reqPath`, which most streams log side by side, with `reqPort` after them. The
 * status is 0 where the client left.
 */
const ANCHOR = /([ \t])(?:\d{3}|0|-)\1HTTP[^ \t]*\1[^ \t]+\1[A-Z][A-Z_-]*\1[^ \t]+/;
/** A part of it that is much quicker to look for, since the lines of every other format are searched too. */
const NEAR_ANCHOR = /HTTP(?<=[ \t](?:\d{3}|0|-)[ \t]HTTP)/;
const VERSION_FIRST = /^\d{1,2}([ \t])[^ \t]+\1[^ \t]+\1[^ \t]+\1/;

/** Akamai DataStream 2, structured, with the columns found from the data. */
const structured: Format = {
  names: ['ds2'],
  score: ({ records }, { fields }) =>
    fields
      ? 0
      : share(
          records,
          (line) =>
            (NEAR_ANCHOR.test(line) && ANCHOR.test(line)) || (VERSION_FIRST.test(line) && /\sHTTPS?\b/.test(line)),
        ),
  // Without a version in front, the lines may be someone's own, with the same fields side by side.
  mayHoldMore: ({ records }) => !records.some((line) => /^\d{1,2}[ \t]/.test(line)),
  layout: outlineLayout,
  quirks: { checkWatched, checkFirstLines, inference: (schemaGroup) => new StreamInference(schemaGroup) },
};

/** It counts without splitting, because it runs on each of thousands of small files. */
function delimitersIn(line: string, start: number, end: number, delimiter: string): number {
  let count = 0;
  for (let at = line.indexOf(delimiter, start); at >= 0 && at < end; at = line.indexOf(delimiter, at + 1)) count++;
  return count;
}

type Shape = Omit<Outline, 'isLone'>;

function shapeOf(line: string): Shape | undefined {
  const index = line.search(ANCHOR);
  if (index < 0) return undefined;
  const delimiter = line.charAt(index);
  const status = 1 + delimitersIn(line, 0, index, delimiter);
  return { delimiter, status, width: status + delimitersIn(line, index, line.length, delimiter) };
}

/** The shape that most lines have, and how many were seen to have it. */
function commonShape(records: readonly string[]): { shape: Shape; lines: number } | undefined {
  const seen: { shape: Shape; lines: number }[] = [];
  for (const line of records) {
    const shape = shapeOf(line);
    if (!shape) continue;
    const alike = seen.find(
      ({ shape: { delimiter, status, width } }) =>
        delimiter === shape.delimiter && status === shape.status && width === shape.width,
    );
    if (!alike) seen.push({ shape, lines: 1 });
    else if (++alike.lines > records.length / 2) return alike;
  }
  // A line cut short has too few columns, so among equals the widest is believed.
  return best(
    seen.toSorted((a, b) => b.shape.width - a.shape.width),
    ({ lines }) => lines,
  );
}

/** As much as one file shows for certain. The inference over its schema group adds the rest. */
function outlineLayout({ records }: Sample): Layout {
  const common = commonShape(records);
  if (!common) {
    throw new UrltallyError(
      'NEEDS_OPTION',
      'this looks like DataStream 2, but the data does not show which columns hold host and path. ' +
        `Pass the stream's config as ${option('fields', 'stream.json')}, or name the columns with ${option('fields')}`,
    );
  }
  const { delimiter, status, width } = common.shape;
  const outline: Outline = { delimiter, status, width, isLone: common.lines === 1 };
  return {
    format: 'ds2',
    schemaGroup: JSON.stringify(outline),
    syntax: { kind: 'delimited', delimiter, columns: outlineColumns(outline), width },
    dialect: { ...DIALECT, strict: true },
  };
}

export const datastream: Vendor = {
  formats: [structured],
  json: [
    {
      name: 'ds2-json',
      // Splunk's exports have a time of their own.
      fields: { ...FIELDS, time: ['reqTimeSec', '_time'] },
      dialect: DIALECT,
      omitsEmptyPath: true,
      isOftenNested: true,
      // No other product has this key, so it shows a record to be of this format.
      ignores: ['UA'],
    },
  ],
  columnNames: FIELDS,
  dialectOfColumns: (target) => (target === 'reqpath' ? DIALECT : undefined),
  hopFields: { isMidgress: ['0', 'false'] },
  probes: {
    file: /^(?:Akamai_access_verification_|akamai_write_test_)/,
    line: /^(?:0[, \t]access_validation|\{ ?"access_validation": ?true ?\})$/,
    key: 'access_validation',
  },
};
