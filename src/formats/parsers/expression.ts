import { type Expression, OTHER_KIND, type Parser, rejected } from '../records/layout.js';

/** In a line of bytes, `.` must match each, and only a space divides fields. */
export const forBytes = (source: string): string => source.replaceAll('\\S', '[^ ]');
const compile = (source: string) => new RegExp(forBytes(source), 's');

export function expressionParser({ source, otherKinds }: Expression): Parser {
  const record = compile(source);
  const other = otherKinds === undefined ? undefined : compile(otherKinds);
  const mismatch = rejected('it does not match the format');
  return (line) => {
    if (other?.test(line)) return OTHER_KIND;
    const groups = record.exec(line)?.groups;
    return groups ? { ...groups } : mismatch;
  };
}
