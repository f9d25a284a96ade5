import { type Fields, type Parser, type Pattern, type Role, rejected } from '../records/layout.js';
import { indexOfUnescaped, unescapeBackslashes } from './backslash.js';
import { quotedValues } from './quoted.js';

const NOT_IN_URL: readonly Role[] = ['status', 'cache', 'time', 'bytes', 'agent'];

/** A forwarded-for header, or a list of upstream servers, has a space after each comma. */
function isInAddressList(line: string, space: number): boolean {
  return line[space - 1] === ',' && /^(?:\d+\.){3}\d+|^[\da-f]*:[\da-f]*:/i.test(line.slice(space + 1, space + 17));
}

export const lastUrlStep = (steps: Pattern['steps']): number =>
  steps.findLastIndex(({ role }) => role && !NOT_IN_URL.includes(role));

/** Reads values that stand between fixed pieces of text. A line cut after its whole URL still counts. */
export function patternParser({ opening, steps, agentPlace }: Pattern): Parser {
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
      let end = until === '' ? line.length : indexOfUnescaped(line, until, from);
      while (!role && until === ' ' && isInAddressList(line, end)) end = line.indexOf(' ', end + 1);
      if (end < 0) return index > lastOfUrl ? fields : mismatch;
      if (role) fields[role] = unescapeBackslashes(line.slice(start, end));
      start = end + skip;
      if (afterPadding === undefined) continue;
      while (line[start] === ' ' || line[start] === '\t') start++;
      if (!line.startsWith(afterPadding, start)) return index >= lastOfUrl ? fields : mismatch;
      start += afterPadding.length;
    }
    return fields;
  };
}
