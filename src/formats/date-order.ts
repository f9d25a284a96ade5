// Settles the order of day and month in dates such as 3/4/2026, where one of an input's first lines shows it.
import { parserFor } from './parser.js';
import { type Fields, type Layout, NotCounted } from './records/layout.js';
import type { FirstLines } from './records/lines.js';
import { dateOrderOf } from './records/time.js';

const GLANCE_LINES = 12;
const NUMERIC_DATE = /(?<![\d/-])\d\d?[-/]\d\d?[-/]\d\d(?:\d\d)?(?![\d/])/;

function* recordsIn(layout: Layout, lines: FirstLines): Generator<Fields> {
  const parse = parserFor(layout);
  for (const line of lines) {
    const fields = parse(line);
    if (!(fields instanceof NotCounted)) yield fields;
  }
}

export function withDateOrder(layout: Layout, lines: FirstLines): Layout {
  // This runs on each of thousands of small files, and few logs have such dates.
  const mayNeedIt =
    layout.schemaGroup === undefined &&
    Array.from({ length: GLANCE_LINES }).some((_, index) => NUMERIC_DATE.test(lines.at(index) ?? ''));
  const dateOrder = mayNeedIt ? dateOrderOf(recordsIn(layout, lines)) : undefined;
  return dateOrder ? { ...layout, dialect: { ...layout.dialect, dateOrder } } : layout;
}
