import { type Field, type Fields, NotCounted, type Parser, type Pattern, rejected } from '../records/layout.js';
import { indexOfUnescaped, unescapeBackslashes, unescapeControls } from './backslash.js';
import { quotedValues } from './quoted.js';
import { timeRewriter } from './strftime.js';

const NOT_IN_URL: readonly Field[] = ['status', 'cache', 'time', 'bytes', 'agent'];

/** A forwarded-for header, or a list of upstream servers, has a space after each comma. */
function isInAddressList(line: string, space: number): boolean {
  return line[space - 1] === ',' && /^(?:\d+\.){3}\d+|^[\da-f]*:[\da-f]*:/i.test(line.slice(space + 1, space + 17));
}

export const lastUrlStep = (steps: Pattern['steps']): number =>
  steps.findLastIndex(({ role }) => role && !NOT_IN_URL.includes(role));

const ESCAPES = {
  default: { find: indexOfUnescaped, undo: unescapeBackslashes },
  json: { find: indexOfUnescaped, undo: unescapeControls },
  none: { find: (line: string, text: string, from: number) => line.indexOf(text, from), undo: (text: string) => text },
};

/** Reads values that stand between fixed pieces of text. A line cut after its whole URL still counts. */
export function patternParser(pattern: Pattern): Parser {
  const parse = valuesParser(pattern);
  const timeFormats = pattern.steps.flatMap(({ timeFormat }) => timeFormat ?? []);
  if (timeFormats.length === 0) return parse;
  const rewrite = timeRewriter(timeFormats.join(' '));
  return (line) => {
    const fields = parse(line);
    if (!(fields instanceof NotCounted)) fields.time = rewrite(fields.time ?? '');
    return fields;
  };
}

/** The pieces of a time are joined with spaces. */
function valuesParser({ opening, steps, agentPlace, escapes }: Pattern): Parser {
  const { find, undo } = ESCAPES[escapes ?? 'default'];
  const lastOfUrl = lastUrlStep(steps);
  const mismatch = rejected('it does not match the log format');
  return (line) => {
    if (!line.startsWith(opening)) return mismatch;
    const fields: Fields = {};
    if (agentPlace !== undefined) fields.agent = quotedValues(line, 0, agentPlace + 1)[agentPlace];
    let start = opening.length;
    for (const [index, { role, until, skip, spaces, afterPadding }] of steps.entries()) {
      let from = start;
      for (let passed = 0; passed < spaces; passed++) from = line.indexOf(' ', from) + 1 || from;
      let end = until === '' ? line.length : find(line, until, from);
      while (!role && until === ' ' && isInAddressList(line, end)) end = line.indexOf(' ', end + 1);
      if (end < 0) return index > lastOfUrl ? fields : mismatch;
      if (role === 'time' && fields.time !== undefined) fields.time += ` ${line.slice(start, end)}`;
      else if (role) fields[role] = undo(line.slice(start, end));
      start = end + skip;
      if (afterPadding === undefined) continue;
      while (line[start] === ' ' || line[start] === '\t') start++;
      if (!line.startsWith(afterPadding, start)) return index >= lastOfUrl ? fields : mismatch;
      start += afterPadding.length;
    }
    return fields;
  };
}
