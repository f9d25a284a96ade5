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
