// The reference parser. It reads every line that the kernel is unsure of, and defines what is right.
import { type ByteString, trimAscii } from '../uri/bytes.js';
import { MAX_LINE_BYTES } from '../util/limits.js';
import { combinedParser } from './parsers/combined.js';
import { delimitedParser } from './parsers/delimited.js';
import { expressionParser } from './parsers/expression.js';
import { jsonParser } from './parsers/json.js';
import { patternParser } from './parsers/pattern.js';
import type { Quirks } from './records/format.js';
import {
  type Fields,
  type Layout,
  MESSAGE,
  NOT_A_RECORD,
  NotCounted,
  type Parser,
  rejected,
} from './records/layout.js';
import { bareLine } from './records/lines.js';
import { isMessage } from './records/messages.js';
import { splitRequestLine } from './records/request-url.js';
import { isProbeLine, VENDOR_FORMATS } from './vendors/index.js';

const TOO_LONG = rejected('it is longer than 1 MiB');

/** Blank lines, comments and directives, and the records with which a vendor tests a destination. */
export function holdsNothing(line: ByteString): boolean {
  const content = trimAscii(line);
  return content === '' || content.startsWith('#') || content === '\x1a' || isProbeLine(content);
}

export function quirksOf({ format }: Pick<Layout, 'format'>): Quirks {
  return VENDOR_FORMATS.find(({ names }) => names.includes(format))?.quirks ?? {};
}

function syntaxParser({ syntax, dialect }: Layout, { checkWatched }: Quirks): Parser {
  switch (syntax.kind) {
    case 'delimited':
      return delimitedParser(syntax, dialect, checkWatched);
    case 'json':
      return jsonParser(syntax);
    case 'combined':
      return combinedParser(syntax);
    case 'pattern':
      return patternParser(syntax);
    case 'expression':
      return expressionParser(syntax);
    case 'list':
      return (line) => ({ target: trimAscii(line) });
  }
}

export function parserFor(layout: Layout): Parser {
  const quirks = quirksOf(layout);
  const parse = syntaxParser(layout, quirks);
  return (raw) => {
    const line = bareLine(raw);
    if (raw.length - Number(raw.endsWith('\r')) > MAX_LINE_BYTES) return TOO_LONG;
    if (holdsNothing(line) && !(layout.hasNoComments && line.startsWith('#'))) return NOT_A_RECORD;
    const fields = parse(line);
    if (fields instanceof NotCounted) return fields.outcome === 'rejected' && isMessage(line) ? MESSAGE : fields;
    return completeFields(fields, quirks);
  };
}

/** Adds the fields that follow from those which were logged. */
export function completeFields(fields: Fields, { deriveFields }: Quirks): Fields | NotCounted {
  return deriveFields?.(fields) ?? (fields.request === undefined ? fields : splitRequestLine(fields.request, fields));
}

/** The layout that some lines give their schema group, without a look at any other input. */
export function inferAlone(detected: Layout, lines: Iterable<string>): Layout {
  const inference = quirksOf(detected).inference?.(detected.schemaGroup ?? '');
  for (const line of lines) inference?.add(line);
  return inference ? { ...inference.layout(false), dialect: detected.dialect } : detected;
}
