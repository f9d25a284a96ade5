import { type Format, share } from '../records/format.js';
import { type Delimited, mapFields } from '../records/layout.js';
import { splitCells } from './cells.js';

/**
 * A format whose columns are divided by spaces and always the same, although more may follow. One past the
 * width came with a later version, and is read only if the first lines have it.
 */
export function fixedColumns(name: string, row: RegExp, syntax: Omit<Delimited, 'kind' | 'delimiter'>): Format {
  return {
    names: [name],
    score: ({ records }) => share(records, (line) => row.test(line)),
    layout({ records }) {
      const splitting = { delimiter: ' ', ...syntax };
      const isLogged = (column: number) =>
        column < syntax.width || records.some((line) => splitCells(line, splitting).cells.length > column);
      const columns = mapFields(syntax.columns, (column) => (isLogged(column) ? column : undefined));
      return {
        format: name,
        syntax: { kind: 'delimited', openEnded: true, ...splitting, columns },
        dialect: { target: 'target', strict: true },
      };
    },
  };
}
