// Rows for a person to read: a header, aligned columns, sizes with units, and lines that fit the terminal.
import { type PlacedColumn, valueText } from '../aggregate/columns.js';
import { readableValue } from '../analysis/readable-url.js';
import { isAscii } from '../uri/bytes.js';
import { printable } from '../util/messages.js';
import { isKey, keyReader, type ResultRow, type ResultSet, rowsAsText, type Writer } from './result-set.js';

const GAP = '  ';
/** With less room than this beside the numbers, the key gets a line of its own. */
const LEAST_KEY_WIDTH = 30;
const ELLIPSIS = '...';
/** These are left out where every row has 0. */
const RARE_COLUMNS = /status_(?:1xx|other)$/;
/** The widths of several dimensions go by the first rows, up to so many, or so much text. */
const MEASURED = { rows: 1000, length: 1 << 20 };
/** A longer value is cut on a terminal, and elsewhere pushes the next one on. */
const MOST_ALIGNED = 60;
/** Marks, format characters, and the Hangul letters that join the syllable before them. */
const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;
/** Unicode's East Asian Wide and Fullwidth, by their blocks. A flag is two narrow letters. */
const WIDE =
  /(?!\p{Regional_Indicator})[\p{Emoji_Presentation}\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f2ff}\u{20000}-\u{3fffd}]/u;

interface TableColumn {
  readonly title: string;
  readonly width: number;
  textOf(row: ResultRow): string;
}

interface Texts {
  readonly numbers: readonly string[];
  readonly keys: readonly string[];
}

function numberColumn(column: PlacedColumn, { greatest }: ResultSet): TableColumn {
  const { name, type, at } = column;
  const title =
    name.replace(/(?<=^|^old_|^new_)(?:status_|cache_|latency_)/, '').replaceAll('_', ' ') +
    (type === 'time' ? ' (UTC)' : '');
  const widest =
    type === 'bytes'
      ? '1000.0 kB'
      : valueText(column, greatest[at] as number).padStart(type === 'duration' ? '0.123 ms'.length : 0);
  return {
    title,
    width: Math.max(title.length, widest.length),
    textOf: (row) => valueText(column, row.values[at] as number) || '-',
  };
}

function columnsOf(resultSet: ResultSet): TableColumn[] {
  const { hasPeriods, periodWidth, columns, greatest } = resultSet;
  const numbers = columns.flatMap((column) =>
    !isKey(column) && (greatest[column.at] || !RARE_COLUMNS.test(column.name)) ? column : [],
  );
  const period = { title: 'period', width: periodWidth, textOf: (row: ResultRow) => row.period ?? '' };
  return [...(hasPeriods ? [period] : []), ...numbers.map((column) => numberColumn(column, resultSet))];
}

const cellsOf = (character: string) => (NO_WIDTH.test(character) ? 0 : WIDE.test(character) ? 2 : 1);

/** In the cells of a terminal. */
const widthOf = (text: string) =>
  isAscii(text) ? text.length : [...text].reduce((sum, each) => sum + cellsOf(each), 0);

function fitting(characters: readonly string[], width: number): string[] {
  let used = 0;
  return characters.filter((character) => {
    used += cellsOf(character);
    return used <= width;
  });
}

/** The end of a URL often tells it from its neighbours, so the middle goes. */
function cutTo(width: number, key: string): string {
  const kept = Math.max(2, width - ELLIPSIS.length);
  if (key.length * 2 <= width || widthOf(key) <= Math.max(width, kept)) return key;
  const characters = [...key];
  const start = fitting(characters, Math.ceil(kept / 2)).join('');
  return (
    start +
    ELLIPSIS +
    fitting(characters.reverse(), kept - widthOf(start))
      .reverse()
      .join('')
  );
}

/** Gives a function that lays out a row's texts. What does not fit goes on in the next line, indented. */
function layoutOf(columns: readonly TableColumn[], lineWidth: number, wanted: readonly number[]) {
  let used = 0;
  const placeFor = (width: number) => {
    const gap = used === 0 ? '' : used + GAP.length + width <= lineWidth ? GAP : `\n${GAP}`;
    used = (gap.startsWith('\n') ? GAP.length : used + gap.length) + width;
    return gap;
  };
  const gaps = columns.map(({ width }) => placeFor(width));
  const leastWidth =
    wanted.length > 1
      ? wanted.reduce((sum, width) => sum + Math.min(width, LEAST_KEY_WIDTH) + GAP.length, 0)
      : LEAST_KEY_WIDTH;
  const keyGap = placeFor(leastWidth);
  const keyWidths = shared(lineWidth - used + leastWidth, wanted);
  return ({ numbers, keys }: Texts) => {
    const cells = keys.map((key, index) => {
      const width = keyWidths[index] ?? 0;
      if (index === keys.length - 1) return cutTo(width, key);
      const text = Number.isFinite(lineWidth) ? cutTo(width, key) : key;
      return text + ' '.repeat(Math.max(0, width - widthOf(text)));
    });
    return `${numbers.map((text, index) => gaps[index] + text.padStart(columns[index]?.width ?? 0)).join('')}${keyGap}${cells.join(GAP)}\n`;
  };
}

/** Each dimension gets the width that it wants, or an equal share of what the narrower leave. The last gets the rest. */
function shared(room: number, wanted: readonly number[]): number[] {
  const widths = [...wanted];
  let left = room - GAP.length * (wanted.length - 1);
  for (const [rank, [index, width]] of [...wanted.entries()].sort(([, a], [, b]) => a - b).entries()) {
    widths[index] = Math.min(width, Number.isFinite(room) ? Math.floor(left / (wanted.length - rank)) : MOST_ALIGNED);
    left -= widths[index];
  }
  return widths.with(-1, (widths.at(-1) ?? 0) + left);
}

export const writeTable: Writer = function* (resultSet, { width = Number.POSITIVE_INFINITY }) {
  const [{ rows }, columns, keysOf] = [resultSet, columnsOf(resultSet), keyReader(resultSet)];
  const by = resultSet.columns.filter(isKey).map(({ name }) => name);
  const texts = (): Texts => ({
    numbers: columns.map(({ textOf }) => textOf(rows)),
    keys: keysOf(rows).map((value, at) => printable(readableValue(by[at], value))),
  });
  const names = by.map(printable);
  const first: Texts[] = [{ numbers: columns.map(({ title }) => title), keys: names }];
  let hasMore = true;
  for (let length = 0; hasMore && first.length <= MEASURED.rows && length < MEASURED.length; ) {
    hasMore = rows.next();
    if (hasMore) first.push(texts());
    length += rows.keyEnd - rows.keyStart;
  }
  const wanted = names.map((_, index) => Math.max(...first.map(({ keys }) => widthOf(keys[index] ?? ''))));
  const lineOf = layoutOf(columns, width, wanted);
  yield Buffer.from(first.map(lineOf).join(''));
  if (hasMore) yield* rowsAsText(resultSet, () => lineOf(texts()));
};
