// Rows for a person to read: a header, aligned columns, sizes with units, and lines that fit the terminal.
import { type PlacedColumn, valueText } from '../aggregate/columns.js';
import { encodeRows } from '../aggregate/cursor.js';
import { dimensionValues, type ResultRow, type ResultSet, textEncoder, type Writer } from './result-set.js';

const GAP = '  ';
/** With less room than this beside the numbers, the key gets a line of its own. */
const LEAST_KEY_WIDTH = 30;
const ELLIPSIS = '...';
/** These are left out where every row has 0. */
const RARE_COLUMNS = ['status_1xx', 'status_other'];

interface TableColumn {
  readonly title: string;
  readonly width: number;
  textOf(row: ResultRow): string;
}

function numberColumn(column: PlacedColumn, { greatest }: ResultSet): TableColumn {
  const { name, type, at } = column;
  const title = name.replace(/^(?:status|cache)_/, '').replace('_', ' ') + (type === 'time' ? ' (UTC)' : '');
  const widest = type === 'bytes' ? '1000.0 kB' : valueText(column, greatest[at] as number);
  return {
    title,
    width: Math.max(title.length, widest.length),
    textOf: (row) => valueText(column, row.values[at] as number) || '-',
  };
}

function columnsOf(resultSet: ResultSet): TableColumn[] {
  const { hasPeriods, periodWidth, leading, trailing, greatest } = resultSet;
  const numbers = [...leading, ...trailing].filter(({ name, at }) => greatest[at] || !RARE_COLUMNS.includes(name));
  const period = { title: 'period', width: periodWidth, textOf: (row: ResultRow) => row.period ?? '' };
  return [...(hasPeriods ? [period] : []), ...numbers.map((column) => numberColumn(column, resultSet))];
}

/** The end of a URL often tells it from its neighbours, so the middle goes. */
function cutTo(width: number, key: string): string {
  if (key.length <= width) return key;
  const kept = Math.max(2, width - ELLIPSIS.length);
  return key.slice(0, Math.ceil(kept / 2)) + ELLIPSIS + key.slice(key.length - Math.floor(kept / 2));
}

/** Gives a function that lays out a row's texts. What does not fit goes on in the next line, indented. */
function layoutOf(columns: readonly TableColumn[], lineWidth: number) {
  let used = 0;
  const placeFor = (width: number) => {
    const gap = used === 0 ? '' : used + GAP.length + width <= lineWidth ? GAP : `\n${GAP}`;
    used = (gap.startsWith('\n') ? GAP.length : used + gap.length) + width;
    return gap;
  };
  const gaps = columns.map(({ width }) => placeFor(width));
  const keyGap = placeFor(LEAST_KEY_WIDTH);
  const keyWidth = lineWidth - used + LEAST_KEY_WIDTH;
  return (texts: readonly string[], key: string) =>
    `${texts.map((text, index) => gaps[index] + text.padStart(columns[index]?.width ?? 0)).join('')}${keyGap}${cutTo(keyWidth, key)}\n`;
}

export const writeTable: Writer = function* (resultSet, { width = Number.POSITIVE_INFINITY }) {
  const columns = columnsOf(resultSet);
  const lineOf = layoutOf(columns, width);
  yield Buffer.from(
    lineOf(
      columns.map(({ title }) => title),
      resultSet.by.join(GAP),
    ),
  );
  yield* encodeRows(
    resultSet.rows,
    textEncoder((row) =>
      lineOf(
        columns.map(({ textOf }) => textOf(row)),
        dimensionValues(row, resultSet.by).join(GAP),
      ),
    ),
  );
};
