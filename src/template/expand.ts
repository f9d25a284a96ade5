// Expands a template with values, wholly or in part (RFC 6570 section 3).
import { isAbsent, isRecord, isScalar, type Scalar, wrongType } from '../uri/arguments.js';
import { toBytes } from '../uri/bytes.js';
import { escapeComponent } from '../uri/escaping.js';
import { escapeByte, QUERY_CHARACTERS } from '../uri/percent.js';
import { isUri } from '../uri/uri.js';
import { UrltallyError } from '../util/errors.js';
import { type Expression, type Operator, operatorOf, type Token, type Variable } from './syntax.js';

type Maybe<T> = T | null | undefined;
export type Value = Maybe<
  Scalar | readonly Maybe<Scalar>[] | Readonly<Record<string, Maybe<Scalar>>> | ReadonlyMap<string, Maybe<Scalar>>
>;
export type Variables = Readonly<Record<string, Value>>;

export const lookUp = (variables: Variables, name: string): Value =>
  Object.hasOwn(variables, name) ? variables[name] : undefined;

/** A checked copy of the variables with these names. The others may hold anything. */
export function readVariables(given: unknown, names: readonly string[]): Variables {
  if (isAbsent(given)) return {};
  const isByPosition = Array.isArray(given) && names.every((name) => /^\d+$/.test(name));
  if (!isRecord(given) && !isByPosition) throw wrongType('INVALID_TEMPLATE', 'the variables', 'an object', given);
  const values = names.map((name) => [name, readValue(name, lookUp(given as Variables, name))] as const);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

function readValue(name: string, value: unknown): Value {
  const refuse = (wrong: unknown) =>
    wrongType('INVALID_TEMPLATE', `{${name}}`, 'a string, number or boolean, or a list or map of them', wrong);
  const scalar = (item: unknown) => {
    if (isAbsent(item) || isScalar(item)) return item;
    throw refuse(item);
  };
  const entry = ([key, item]: [unknown, unknown]) => {
    if (!isScalar(key)) throw refuse(key);
    return [String(key), scalar(item)] as const;
  };
  if (Array.isArray(value)) return value.map(scalar);
  if (value instanceof Map) return new Map([...value].map(entry));
  return isRecord(value) && !isUri(value) ? new Map(Object.entries(value).map(entry)) : scalar(value);
}

export const RESERVED_OR_NOT = `${QUERY_CHARACTERS}#\\[\\]`;
const UNSAFE_ANYWHERE = new RegExp(`%(?![0-9A-Fa-f]{2})|[^${RESERVED_OR_NOT}%]`, 'g');

/** RFC 6570 3.1 and 3.2.3: what a URI may hold stays, and so do escapes. */
export function escapeLiteral(text: string): string {
  return toBytes(text).replace(UNSAFE_ANYWHERE, escapeByte);
}

/**
 * One variable's share of an expression, without the separator before it. Undefined for a value that is not defined.
 */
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

/** Writes in the values given wherever the rest of the expression can still be written. */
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
