// Lines that a regular expression with named groups cuts into fields.
import { type Format, share } from '../records/format.js';
import type { Dialect, Expression, Fields, Parser } from '../records/layout.js';
import { NotCounted, OTHER_KIND, rejected } from '../records/layout.js';

/** In a line of bytes, `.` must match each, and only a space divides fields. */
export const forBytes = (source: string): string => source.replaceAll('\\S', '[^ ]');
const compile = (source: string) => new RegExp(forBytes(source), 's');

export function expressionParser({ source, otherKinds }: Expression): Parser {
  const record = compile(source);
  const other = otherKinds === undefined ? undefined : compile(otherKinds);
  const mismatch = rejected('it does not match the format');
  return (line) => {
    if (other?.test(line)) return OTHER_KIND;
    const groups = record.exec(line)?.groups;
    return groups ? { ...groups } : mismatch;
  };
}

export interface ExpressionFormat {
  /** The first is the one that is shown. */
  readonly names: readonly [string, ...string[]];
  /** A regular expression, in pieces, whose named groups are fields. */
  readonly record: readonly RegExp[];
  readonly otherKinds?: RegExp;
  readonly dialect?: Partial<Dialect>;
  /** What the user should hear of, given the first records and their lines. */
  warnings?(records: readonly Fields[], lines: readonly string[]): string[];
}

/** A format that is known by the same expression that reads it. */
export function expressionFormat({ names, record, otherKinds, dialect, warnings }: ExpressionFormat): Format {
  const syntax: Expression = {
    kind: 'expression',
    source: record.map(({ source }) => source).join(''),
    otherKinds: otherKinds?.source,
  };
  const parse = expressionParser(syntax);
  return {
    names,
    score: ({ records }) =>
      share(
        records.map(parse).filter((each) => each !== OTHER_KIND),
        (each) => !(each instanceof NotCounted),
      ),
    layout: ({ moreRecords }) => ({
      format: names[0],
      syntax,
      dialect: { target: 'target', ...dialect },
      warnings:
        warnings?.(
          moreRecords()
            .map(parse)
            .filter((each): each is Fields => !(each instanceof NotCounted)),
          moreRecords(),
        ) ?? [],
    }),
  };
}
