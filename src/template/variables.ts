// The values that a template is expanded with.
import { isAbsent, isRecord, isScalar, type Scalar, wrongType } from '../uri/arguments.js';
import { isUri } from '../uri/uri.js';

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
