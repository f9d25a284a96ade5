// Writes the output of `audit` and `suggest`, which is a YAML config whose comments hold the tables of findings.
import { printable } from '../util/messages.js';

export const yamlText = (text: string): string =>
  /^[a-z_][\w.-]*$/i.test(text) && !/^(?:true|false|null)$/i.test(text) ? text : printable(JSON.stringify(text));

export const yamlList = (texts: readonly string[]): string => `[${texts.map(yamlText).join(', ')}]`;

export const yamlComments = (lines: readonly string[]): string =>
  lines.map((line) => `${`# ${printable(line)}`.trimEnd()}\n`).join('');

/** Lines with the cells in columns. Numbers, which `isNumber` tells by their column, stand to the right. */
export function alignedLines(table: readonly (readonly string[])[], isNumber: (column: number) => boolean): string[] {
  const widthOf = (column: number) => Math.max(...table.map((cells) => cells[column]?.length ?? 0));
  const widths = (table[0] ?? []).map((_, column) => widthOf(column));
  const padded = (cell: string, column: number) =>
    isNumber(column) ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return table.map((cells) => cells.map(padded).join('  ').trimEnd());
}

/** A table, with the further lines of each row below it. */
export function tableLines(
  header: readonly string[],
  rows: readonly { cells: string[]; below: (string | false | null)[] }[],
) {
  const [top = '', ...lines] = alignedLines(
    [header, ...rows.map(({ cells }) => cells)],
    (column) => column > 0 && column < header.length - 1,
  );
  return [
    top,
    ...rows.flatMap(({ below }, index) => [
      lines[index] ?? '',
      ...below.flatMap((line) => (line ? `    ${line}` : [])),
    ]),
  ];
}
