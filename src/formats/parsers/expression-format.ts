import { type Format, share } from '../records/format.js';
import { type Dialect, type Expression, type Fields, NotCounted, OTHER_KIND } from '../records/layout.js';
import { expressionParser } from './expression.js';

export interface ExpressionFormat {
  /** The first is the one that is shown. */
  readonly names: readonly [string, ...string[]];
  /** A regular expression, in pieces, whose named groups are roles. */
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
