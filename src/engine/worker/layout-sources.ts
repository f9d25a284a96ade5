// Describes a layout's usual lines as regular expressions for the kernel. They may match fewer lines than the reference
// parser reads, but never find other fields.
import { cellSource } from '../../formats/parsers/delimited.js';
import { forBytes } from '../../formats/parsers/expression.js';
import { lastUrlStep } from '../../formats/parsers/pattern.js';
import type { Field } from '../../formats/records/fields.js';
import {
  type Delimited,
  type Expression,
  fieldEntries,
  type Pattern,
  type PatternStep,
  type Syntax,
} from '../../formats/records/layout.js';
import { escapeRegExp, type Sources } from '../../wasm/program.js';

/** A word, or a list of addresses with a space after each comma. */
const WORD_OR_LIST = /[^ \\,]*(?:,(?: (?=\d{1,3}\.\d{1,3}\.\d{1,3}\.\d)|(?! ))[^ \\,]*)*/.source;

/** The groups are named after fields. Undefined for a syntax that the kernel does not read this way. */
export function sourcesOf(syntax: Syntax, fields: readonly Field[]): Sources | undefined {
  if (syntax.kind === 'expression') return expressionSources(syntax);
  if (syntax.kind === 'pattern') return patternSources(syntax, fields);
  return syntax.kind === 'delimited' ? columnSources(syntax, fields) : undefined;
}

function expressionSources({ source, otherKinds }: Expression): Sources | undefined {
  if (otherKinds === undefined) return [forBytes(source)];
  return otherKinds.startsWith('^') ? [`(?!${forBytes(otherKinds)})`, forBytes(source)] : undefined;
}

function patternSources({ opening, steps, agentPlace }: Pattern, fields: readonly Field[]): Sources | undefined {
  if (fields.includes('time') && steps.some(({ timeFormat }) => timeFormat)) return undefined;
  const lastWanted = steps.findLastIndex(({ field }) => field && fields.includes(field));
  const agent = `(?=(?:[^"]*"[^"\\\\]*"[ \\t,]){${agentPlace}}[^"]*"(?<agent>[^"\\\\]*)"(?:[ \\t,]|$))`;
  return [
    ...(agentPlace !== undefined && fields.includes('agent') ? [agent] : []),
    ...(opening ? [escapeRegExp(opening)] : []),
    ...steps.slice(0, Math.max(lastWanted, lastUrlStep(steps)) + 1).flatMap(stepSources),
  ];
}

/** A backslash may escape what would end the value, so a line with one is not usual. */
function stepSources({ field, until, skip, spaces, afterPadding }: PatternStep): string[] {
  const rest = until === '' ? '[^\\\\]*' : until.length === 1 ? `[^\\\\${escapeRegExp(until)}]*` : '[^\\\\]*?';
  const value = '[^ \\\\]* '.repeat(spaces) + (!field && until === ' ' ? WORD_OR_LIST : rest);
  const end = until === '' ? '$' : skip === 0 ? `(?=${escapeRegExp(until)})` : escapeRegExp(until);
  const source = (field ? `(?<${field}>${value})` : value) + end;
  return afterPadding === undefined ? [source] : [source, '[ \\t]*', escapeRegExp(afterPadding)];
}

function columnSources(syntax: Delimited, fields: readonly Field[]): Sources | undefined {
  const { columns, width, padded, quotes, openEnded, watched } = syntax;
  const wanted = fieldEntries(columns).filter(([field]) => fields.includes(field));
  const fieldAt = new Map(wanted.map(([field, column]) => [column, field]));
  if (watched?.length || quotes === 'wrap' || (padded && quotes) || fieldAt.size < wanted.length) return undefined;
  const length = Math.max(width, ...wanted.map(([, column]) => column + 1));
  const cells = Array.from({ length }, (_, column) => cellSource(syntax, fieldAt.get(column)));
  const delimiter = escapeRegExp(syntax.delimiter);
  if (!openEnded && length > width) return undefined;
  return [cells.join(padded ? `${delimiter}+` : delimiter) + (openEnded ? `(?:${delimiter}|$)` : '$')];
}
