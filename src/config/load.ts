// Reads a config from a file or a value, and checks it.
import { dirname, resolve } from 'node:path';
import type * as Yaml from 'yaml';
import { causeOf, UrltallyError } from '../util/errors.js';
import { withCommas } from '../util/messages.js';
import type { Config } from './config-keys.js';
import { INPUT_OPTIONS, readTextFile } from './input-options.js';
import { configValidator, makeConfigSchema } from './schema-check.js';

/** @internal */
export const configSchema = makeConfigSchema(INPUT_OPTIONS);

/** @internal */
export const validateConfig = configValidator(configSchema);

/** More than a config of the largest size can hold without aliases. */
const MAX_VALUES = 1_000_000;

/**
 * Reads and checks a YAML or JSON config file.
 *
 * @example
 * const clean = createCanonicalizer(await loadConfig('urltally.yaml'));
 */
export async function loadConfig(path: string): Promise<Config> {
  const text = await readTextFile(path);
  // Loaded here, so that a program which reads no config file does without it.
  const yaml = await import('yaml');
  const lineCounter = new yaml.LineCounter();
  const place = (offset: number) => `${path} line ${lineCounter.linePos(offset).line}`;
  const refuse = (offset: number, problem: string) =>
    new UrltallyError('INVALID_CONFIG', `${place(offset)}: ${problem}`);
  const document = yaml.parseDocument(text, { lineCounter, prettyErrors: false, logLevel: 'silent' });
  const [fault] = document.errors;
  if (fault?.code === 'DUPLICATE_KEY')
    throw refuse(fault.pos[0], 'keys must be unique, and this one is also set above. Put both values under one key');
  if (fault) throw refuse(fault.pos[0], `it is not valid YAML or JSON: ${fault.message}`);

  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: -1 });
  } catch (error) {
    const alias = /^Unresolved alias.*: (.*)$/s.exec(causeOf(error))?.[1];
    throw alias === undefined
      ? refuse(0, causeOf(error))
      : refuse(text.indexOf(`*${alias}`), `put quotes around "*${alias}"`);
  }
  if (sizeWrittenOut(value) > MAX_VALUES) {
    const problem = `with its aliases written out it has more than ${withCommas(MAX_VALUES)} values, or no end`;
    throw refuse(0, `${problem}. Put what many rules share into one rule, or at the top`);
  }
  const config = validateConfig(value, (keys) => place(offsetOf(yaml, document, keys)));
  const fields = config.input?.fields;
  const isStreamFile = typeof fields === 'string' && !fields.includes(',');
  return isStreamFile ? { ...config, input: { ...config.input, fields: resolve(dirname(path), fields) } } : config;
}

/** An alias shares its anchor's value, so each is measured once. One that holds itself has no end. */
function sizeWrittenOut(value: unknown, sizes = new Map<object, number>()): number {
  if (typeof value !== 'object' || value === null) return 1;
  let size = sizes.get(value);
  if (size !== undefined) return size;
  sizes.set(value, Number.POSITIVE_INFINITY);
  size = Object.values(value).reduce<number>((total, item) => total + sizeWrittenOut(item, sizes), 1);
  sizes.set(value, size);
  return size;
}

/** Where the last key of a path stands; for a key that is missing, where its parent does. */
function offsetOf(
  { isMap, isNode, isScalar, isSeq }: typeof Yaml,
  document: Yaml.Document,
  path: readonly PropertyKey[],
): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const item: unknown = isSeq(node) ? node.items[Number(step)] : undefined;
    const marker = pair?.key ?? item;
    if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    node = pair?.value ?? item;
  }
  return offset;
}
