import { toBytes } from '../uri/bytes.js';
import { escapeComponent } from '../uri/escaping.js';
import { escapeByte, QUERY_CHARACTERS } from '../uri/percent.js';
import { UrltallyError } from '../util/errors.js';
import { type Expression, type Operator, operatorOf, type Token, type Variable } from './syntax.js';
import { lookUp, type Value, type Variables } from './variables.js';

export const RESERVED_OR_NOT = `${QUERY_CHARACTERS}#\\[\\]`;
const UNSAFE_ANYWHERE = new RegExp(`%(?![0-9A-Fa-f]{2})|[^${RESERVED_OR_NOT}%]`, 'g');

/** RFC 6570 3.1 and 3.2.3: what a URI may hold stays, and so do escapes. */
export function escapeLiteral(text: string): string {
  return toBytes(text).replace(UNSAFE_ANYWHERE, escapeByte);
}

/** One variable's share of an expression, without the separator before it. Undefined for a value that is not defined. */
function expandVariable({ name, explodes, maxLength }: Variable, value: Value, operator: Operator): string | undefined {
  if (value === undefined || value === null) return undefined;
  const encode = (item: unknown) =>
    operator.allowsReserved ? escapeLiteral(String(item)) : escapeComponent(String(item));
  const assign = (key: string, text: string) =>
    text === '' && operator.isNamed ? key + operator.ifEmpty : `${key}=${text}`;
  const named = (text: string) => (operator.isNamed ? assign(name, text) : text);
  if (typeof value !== 'object')
    return named(encode(maxLength ? [...String(value)].slice(0, maxLength).join('') : value));

  const isList = Array.isArray(value);
  const entries = (value instanceof Map ? [...value] : Object.entries(value)).filter(
    ([, item]) => (item ?? null) !== null,
  );
  if (entries.length === 0) return undefined;
  if (maxLength)
    throw new UrltallyError(
      'INVALID_TEMPLATE',
      `{${name}:${maxLength}} takes the start of a string, but was given a list or map`,
    );
  if (!explodes)
    return named(
      entries
        .flatMap(([key, item]) => (isList ? [item] : [key, item]))
        .map(encode)
        .join(','),
    );
  return entries
    .map(([key, item]) => (isList ? named(encode(item)) : assign(encode(key), encode(item))))
    .join(operator.separator);
}

function expandExpression({ operator, variables }: Expression, values: Variables): string | undefined {
  const parts = variables.flatMap(
    (variable) => expandVariable(variable, lookUp(values, variable.name), operator) ?? [],
  );
  return parts.length === 0 ? undefined : operator.first + parts.join(operator.separator);
}

export function expand(tokens: readonly Token[], values: Variables): string {
  return tokens
    .map((token) => (typeof token === 'string' ? escapeLiteral(token) : (expandExpression(token, values) ?? '')))
    .join('');
}

/** Writes in the values given wherever the rest of the expression can still be spelled. */
export function expandPartly(tokens: readonly Token[], values: Variables): Token[] {
  return tokens
    .flatMap((token) => (typeof token === 'string' ? token : partOf(token, values)))
    .filter((token) => token !== '');
}

function partOf(expression: Expression, values: Variables): Token[] {
  const { operator } = expression;
  const isGiven = ({ name }: Variable) => lookUp(values, name) !== undefined;
  const variables = expression.variables.filter(
    (variable) => !isGiven(variable) || expandExpression({ operator, variables: [variable] }, values) !== undefined,
  );
  const [first, ...rest] = variables;
  if (!first) return [];
  if (variables.every(isGiven)) return [expandExpression({ operator, variables }, values) ?? ''];

  // The rest can be an expression of its own only if some operator starts with this one's separator.
  const following = operatorOf(operator.separator);
  const canSplit = following.symbol !== '' && (isGiven(first) || following === operator);
  if (!canSplit || !variables.some(isGiven)) return [{ operator, variables }];
  return [
    ...partOf({ operator, variables: [first] }, values),
    ...partOf({ operator: following, variables: rest }, values),
  ];
}
