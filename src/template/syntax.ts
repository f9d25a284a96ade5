// Parses a template into literals and expressions, in the syntax of RFC 6570 or the colon style, and prints it again.
import { PRIVATE_CHARACTERS, UCS_CHARACTERS } from '../uri/percent.js';
import { UrltallyError } from '../util/errors.js';

/** RFC 6570 appendix A. */
export interface Operator {
  readonly symbol: string;
  readonly first: string;
  readonly separator: string;
  readonly isNamed: boolean;
  /** What follows the name of an empty value. */
  readonly ifEmpty: string;
  readonly allowsReserved: boolean;
  readonly level: 1 | 2 | 3;
}

const SIMPLE = { first: '', separator: ',', isNamed: false, ifEmpty: '', allowsReserved: false, level: 3 } as const;
const OPERATORS: readonly Operator[] = [
  { ...SIMPLE, symbol: '', level: 1 },
  { ...SIMPLE, symbol: '+', allowsReserved: true, level: 2 },
  { ...SIMPLE, symbol: '#', first: '#', allowsReserved: true, level: 2 },
  { ...SIMPLE, symbol: '.', first: '.', separator: '.' },
  { ...SIMPLE, symbol: '/', first: '/', separator: '/' },
  { ...SIMPLE, symbol: ';', first: ';', separator: ';', isNamed: true },
  { ...SIMPLE, symbol: '?', first: '?', separator: '&', isNamed: true, ifEmpty: '=' },
  { ...SIMPLE, symbol: '&', first: '&', separator: '&', isNamed: true, ifEmpty: '=' },
];

export function operatorOf(symbol: string): Operator {
  return OPERATORS.find((operator) => operator.symbol === symbol) ?? (OPERATORS[0] as Operator);
}

export interface Variable {
  readonly name: string;
  readonly explodes: boolean;
  readonly maxLength: number | undefined;
}

export interface Expression {
  readonly operator: Operator;
  readonly variables: readonly Variable[];
}

/** A literal, as it is written, or an expression. */
export type Token = string | Expression;

export const STYLES = ['rfc6570', 'colon'] as const;
export type Style = (typeof STYLES)[number];

const NAME_CHARACTERS = '(?:\\w|%[0-9A-Fa-f]{2})+';
const VARIABLE = new RegExp(`(${NAME_CHARACTERS}(?:\\.${NAME_CHARACTERS})*)(?:(\\*)|:([1-9]\\d{0,3})(?!\\d))?`, 'y');
const BAD_LITERAL = new RegExp(`%(?![0-9A-Fa-f]{2})|["<>\\\\^\`|}]|[^!-~${UCS_CHARACTERS}${PRIVATE_CHARACTERS}]`, 'u');
/** `:name` at the start of a segment or after a dot or dash, and `*` or `*name` as a whole segment. */
const COLON_VARIABLE = /(?<=^|[/.=-]):([A-Za-z_]\w*)|(?<=\/)\*([A-Za-z_]\w*)?(?=\/|$)/g;

export function invalidTemplate(pattern: string, position: number, problem: string): UrltallyError {
  return new UrltallyError('INVALID_TEMPLATE', `invalid template "${pattern}" at position ${position}: ${problem}`);
}

export function styleOf(pattern: string): Style {
  return !pattern.includes('{') && /(?:^|[/.=-]):[A-Za-z_]/.test(pattern) ? 'colon' : 'rfc6570';
}

export function tokenize(pattern: string, style: Style): Token[] {
  const tokens: Token[] = [];
  const addLiteral = (start: number, end: number) => {
    const text = pattern.slice(start, end);
    const bad = BAD_LITERAL.exec(text);
    if (bad)
      throw invalidTemplate(
        pattern,
        start + bad.index,
        bad[0] === '}' ? 'nothing opens this }' : 'this must be escaped',
      );
    for (const token of style === 'colon' ? colonTokens(text) : [text]) if (token !== '') tokens.push(token);
  };
  let at = 0;
  for (let open = pattern.indexOf('{'); open >= 0; open = pattern.indexOf('{', at)) {
    addLiteral(at, open);
    const close = pattern.indexOf('}', open);
    if (close < 0) throw invalidTemplate(pattern, open, 'nothing closes this {');
    tokens.push(readExpression(pattern, open + 1, close));
    at = close + 1;
  }
  addLiteral(at, pattern.length);
  return tokens;
}

function colonTokens(text: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  for (const match of text.matchAll(COLON_VARIABLE)) {
    const variable = { name: match[1] ?? match[2] ?? 'splat', explodes: false, maxLength: undefined };
    tokens.push(text.slice(at, match.index), { operator: operatorOf(match[1] ? '' : '+'), variables: [variable] });
    at = match.index + match[0].length;
  }
  return [...tokens, text.slice(at)];
}

function readExpression(pattern: string, start: number, end: number): Expression {
  const operator = operatorOf(pattern.charAt(start));
  const variables: Variable[] = [];
  for (let at = start + operator.symbol.length; at <= end; at = VARIABLE.lastIndex + 1) {
    VARIABLE.lastIndex = at;
    const [, name, star, length] = VARIABLE.exec(pattern) ?? [];
    if (name === undefined) throw invalidTemplate(pattern, at, 'a variable name was expected');
    if (VARIABLE.lastIndex < end && pattern[VARIABLE.lastIndex] !== ',') {
      throw invalidTemplate(pattern, VARIABLE.lastIndex, 'after a name may come * or :1 to :9999, and then , or }');
    }
    variables.push({
      name,
      explodes: star !== undefined,
      maxLength: length === undefined ? undefined : Number(length),
    });
  }
  return { operator, variables };
}

export function print(tokens: readonly Token[]): string {
  const variable = ({ name, explodes, maxLength }: Variable) =>
    name + (explodes ? '*' : maxLength ? `:${maxLength}` : '');
  return tokens
    .map((token) => (typeof token === 'string' ? token : `{${token.operator.symbol}${token.variables.map(variable)}}`))
    .join('');
}

export const isExpression = (token: Token): token is Expression => typeof token !== 'string';

export function levelOf({ operator, variables }: Expression): 1 | 2 | 3 | 4 {
  if (variables.some(({ explodes, maxLength }) => explodes || maxLength)) return 4;
  return variables.length > 1 ? 3 : operator.level;
}
