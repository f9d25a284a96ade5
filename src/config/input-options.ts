// The part of a config that needs the code which reads logs: the keys under `input`, and laying one config over
// another.
import { checkEncoding, encodingOf, toUtf8 } from '../decode/encoding.js';
import { FORMAT_NAMES } from '../formats/detect.js';
import { compileLogFormat } from '../formats/generic/log-format.js';
import { checkFieldNames } from '../formats/generic/named-columns.js';
import type { DetectOptions } from '../formats/records/format.js';
import { columnsOfStream } from '../formats/vendors/datastream/fields.js';
import { identityAt, readFile } from '../sources/file/read.js';
import { toText } from '../uri/bytes.js';
import { causeOf, failureIn, UrltallyError } from '../util/errors.js';
import { MAX_CONFIG_BYTES, MIB } from '../util/limits.js';
import { type Config, inputTable, RULE_OPTIONS } from './config-keys.js';

export const INPUT_OPTIONS = inputTable({
  formatNames: FORMAT_NAMES,
  checkFieldNames,
  checkLogFormat: compileLogFormat,
  checkEncoding,
});

type Values = Readonly<Record<string, unknown>>;

function mergeKeys(table: Readonly<Record<string, { addsUp?: boolean }>>, earlier: object = {}, later: object = {}) {
  const merged = Object.entries(table).map(([key, { addsUp }]) => {
    const [first, second] = [(earlier as Values)[key], (later as Values)[key]];
    return [key, addsUp ? [first ?? [], second ?? []].flat() : (second ?? first)];
  });
  return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
}

/** The later config's values replace the earlier one's, except for the lists that add up. Other keys are dropped. */
export function mergeConfigs(earlier: Config, later: Config): Config {
  return { ...mergeKeys(RULE_OPTIONS, earlier, later), input: mergeKeys(INPUT_OPTIONS, earlier.input, later.input) };
}

/** A small file's text, however an editor saved it: with a byte-order mark, as UTF-16, with any line ends. */
export async function readTextFile(path: string, mostMib = MAX_CONFIG_BYTES / MIB): Promise<string> {
  const refuse = (problem: string) => new UrltallyError('INVALID_CONFIG', `${path}: ${problem}`);
  let bytes = Buffer.alloc(0);
  try {
    for await (const chunk of readFile(path)) {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length > mostMib * MIB) break;
    }
  } catch (error) {
    throw refuse(`cannot be read: ${causeOf(error)}. Check the path`);
  }
  if (bytes.length > mostMib * MIB)
    throw refuse(`it is larger than ${mostMib} MiB, the limit for a config. Is it the right file?`);

  const encoding = encodingOf(bytes, undefined);
  const chunks: Buffer[] = encoding === undefined ? [bytes] : [];
  if (encoding !== undefined) for await (const chunk of toUtf8([bytes], encoding)) chunks.push(chunk);
  const text = toText(Buffer.concat(chunks).toString('latin1'));
  if (text === undefined) throw refuse('it is neither UTF-8 nor UTF-16. Save it as UTF-8');
  return text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
}

export async function inputOptions({ input = {}, base }: Config): Promise<DetectOptions> {
  const fields = typeof input.fields === 'string' ? await fieldsFrom(input.fields) : input.fields;
  if (fields) checkFieldNames(fields);
  return { ...input, fields, hasBase: base !== undefined };
}

async function fieldsFrom(listOrPath: string): Promise<string[]> {
  const isPath = identityAt(listOrPath) !== undefined || (!listOrPath.includes(',') && /[./\\]/.test(listOrPath));
  if (!isPath) return listOrPath.split(',').map((name) => name.trim());
  const text = await readTextFile(listOrPath);
  try {
    return columnsOfStream(JSON.parse(text));
  } catch (error) {
    const problem = `it is not JSON (${causeOf(error)}). Save the stream's config from Akamai's API`;
    throw failureIn(listOrPath, error instanceof UrltallyError ? error : new UrltallyError('INVALID_CONFIG', problem));
  }
}
