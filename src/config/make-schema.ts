import { z } from 'zod';
import type { Config } from './config.js';
import type { Option } from './option.js';
import { RULE_OPTIONS } from './rule-table.js';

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
