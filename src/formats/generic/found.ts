// Layouts that nobody ships: columns with no header or with names of their own, and lines of spaces, quotes and brackets.

import { type FoundFields, findFields } from '../mapping/find-fields.js';
import { pinnedEntries, pinnedFields, withFindings } from '../mapping/pin.js';
import { SampledField } from '../mapping/sampled-field.js';
import { splitCells } from '../parsers/cells.js';
import { describeColumns } from '../records/describe.js';
import { best, type DetectOptions, type InputOptions, mostCommon, type Sample } from '../records/format.js';
import type { Layout, Syntax } from '../records/layout.js';
import { findTable, tableLayout } from './csv.js';
import { findTextLayout } from './found-text.js';
import { logFormat } from './log-format.js';
import { namedColumns } from './named-columns.js';

const DELIMITERS = ['\t', '|', ',', ';'];
/** This share of the lines must have the same number of columns. */
const SAME_WIDTH_SHARE = 0.6;

export interface Found {
  readonly roles: FoundFields;
  /** The values of the host's field, if there is one. */
  readonly hosts: readonly string[];
  /** It reads the lines, but says nothing of how it was found. */
  readonly layout: Layout;
  /** The same with its warning. It throws where the values do not decide. */
  explained(): Layout;
}

/** Finds the fields from their values. Of several ways to cut the lines, the one that shows the most fields wins. */
export function findLayout(sample: Sample, options: DetectOptions): Found | undefined {
  const table = findTable(sample, options, true);
  if (table) {
    const layout = tableLayout({ ...table, roles: { ...table.roles, tie: undefined } });
    return { roles: table.roles, hosts: [], layout, explained: () => tableLayout(table) };
  }
  const records = sample.moreRecords();
  if (records[0]?.startsWith('{"')) return undefined;
  const more = { ...sample, records };
  const found = (
    fields: readonly SampledField[],
    roles: FoundFields,
    pin: InputOptions,
    agent: number | undefined,
  ): Found => {
    const described = (pin.fields ? namedColumns : logFormat).layout(more, pin);
    const layout = {
      ...described,
      syntax: withAgent(described.syntax, agent),
      format: 'found',
      detail: describeColumns(roles.columns),
    };
    const hosts = fields[roles.columns.host ?? -1]?.filled ?? [];
    return { roles, hosts, layout, explained: () => withFindings(layout, { ...roles, isGuess: true }, pin) };
  };

  const candidates = (options.delimiter === undefined ? DELIMITERS : [options.delimiter]).flatMap((delimiter) => {
    const fields = columnsOf(records, delimiter);
    const roles = findFields(fields);
    return roles
      ? [found(fields, roles, { fields: pinnedFields(roles, fields.length), delimiter }, roles.columns.agent)]
      : [];
  });
  const text = findTextLayout(records);
  if (text) candidates.push(found(text.fields, text.roles, { logFormat: text.logFormat }, text.agentPlace));
  return best(candidates, ({ roles }) => pinnedEntries(roles.columns).filter(([role]) => role !== 'date').length);
}

/** The printed config leaves the user agent out, so the syntax made from it lacks that too. */
function withAgent(syntax: Syntax, place: number | undefined): Syntax {
  if (syntax.kind === 'pattern') return { ...syntax, agentPlace: place };
  return syntax.kind === 'delimited' ? { ...syntax, columns: { ...syntax.columns, agent: place } } : syntax;
}

function columnsOf(records: readonly string[], delimiter: string): SampledField[] {
  if (records.filter((line) => line.includes(delimiter)).length < records.length * SAME_WIDTH_SHARE) return [];
  const all = records.map((line) => splitCells(line, { delimiter, quotes: 'enclose' }).cells);
  const width = mostCommon(all.map(({ length }) => length)) ?? 0;
  const rows = all.filter(({ length }) => length === width);
  if (width < 2 || rows.length < all.length * SAME_WIDTH_SHARE) return [];
  return Array.from(
    { length: width },
    (_, column) =>
      new SampledField(
        column,
        [],
        rows.map((row) => row[column]),
      ),
  );
}
