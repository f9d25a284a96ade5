// Makes a config's schema from the tables, and words what fails it. This file runs in a browser too.
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { type ErrorCode, UrltallyError } from '../util/errors.js';
import { type Config, RULE_OPTIONS } from './config-keys.js';
import type { Option } from './kinds.js';

const sentence = (help = '') => `${help.charAt(0).toUpperCase()}${help.slice(1)}.`;

function shapeOf(table: Readonly<Record<string, Option>>) {
  const keys = Object.entries(table).map(
    ([key, { kind, help }]) => [key, kind.schema(z).describe(sentence(help))] as const,
  );
  return Object.fromEntries(keys);
}

/** The tables' types make sure that what passes is a Config. */
export function makeConfigSchema(inputOptions: Readonly<Record<string, Option>>) {
  const input = z.strictObject(shapeOf(inputOptions)).partial().describe('How to read the logs.');
  return z
    .strictObject({ ...shapeOf(RULE_OPTIONS), input })
    .partial()
    .meta({ title: 'urltally config' }) as z.ZodObject & z.ZodType<Config>;
}

type Path = readonly PropertyKey[];
/** Where in its file a key is, such as `rules.yaml line 3`. */
export type Locate = (path: Path) => string;

const MAX_PROBLEMS = 5;
const KINDS: Record<string, string> = {
  array: 'a list, such as [a, b]',
  object: 'a map of keys and values',
  record: 'a map of keys and values',
  string: 'text (put numbers in quotes)',
  boolean: 'true or false',
  number: 'a number',
  int: 'a whole number',
};

/** Gives a function that throws for a wrong config, and returns a copy of a right one. */
export function configValidator(schema: z.ZodType<Config>) {
  return (value: unknown, locate: Locate = () => 'config'): Config =>
    validate(schema, value ?? {}, locate, 'INVALID_CONFIG');
}

export function validate<T>(schema: z.ZodType<T>, value: unknown, locate: Locate, code: ErrorCode): T {
  // Zod would otherwise compile code with eval, which edge workers and strict pages forbid.
  const result = schema.safeParse(value, { jitless: true });
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => describe(issue, schema, value, locate));
  throw new UrltallyError(code, problems.slice(0, MAX_PROBLEMS).join('. '));
}

function describe(issue: z.core.$ZodIssue, schema: z.ZodType, value: unknown, locate: Locate): string[] {
  const { path } = issue;
  const key = z.core.toDotPath(path);
  if (issue.code === 'unrecognized_keys') {
    const where = key ? ` in ${key}` : '';
    const known = keysAt(schema, path);
    return issue.keys.map(
      (each) =>
        `${locate([...path, each])}: unknown key "${each}"${where}; the nearest known key is "${closest(each, known)}"`,
    );
  }
  const subject = `${locate(path)}: ${key || 'it'}`;
  if (issue.code === 'invalid_type') return [`${subject} must be ${KINDS[issue.expected] ?? issue.expected}`];
  if (issue.code === 'invalid_value') {
    const given = path.reduce((parent, step) => (parent as Record<PropertyKey, unknown>)[step], value);
    return [`${subject} cannot be ${shown(given)}; choose from ${issue.values.join(', ')}`];
  }
  return [/^(?:must|may|does) /.test(issue.message) ? `${subject} ${issue.message}` : `${subject}: ${issue.message}`];
}

/** JSON cannot spell all that a program may pass, such as a bigint or an object that holds itself. */
function shown(value: unknown): string {
  try {
    return JSON.stringify(value) ?? typeof value;
  } catch {
    return `this ${typeof value}`;
  }
}

function keysAt(schema: z.core.$ZodType, path: Path): string[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodReadonly) return keysAt(schema.unwrap(), path);
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (!(schema instanceof z.ZodObject)) return [];
  return path.length === 0 ? Object.keys(schema.shape) : keysAt(schema.shape[String(path[0])], path.slice(1));
}
