// Makes the fields of a line from a context as the kernel wrote it, with `/` for the path.
import { completeFields, quirksOf } from '../../formats/parser.js';
import { isVirtualHost } from '../../formats/parsers/combined.js';
import { type Fields, NotCounted } from '../../formats/records/layout.js';
import { isMethod } from '../../formats/records/request-url.js';
import type { ByteString } from '../../uri/bytes.js';
import type { KernelLayout } from './kernel-layout.js';

/** The reference parser may trim such a value, or decode it. */
const isOdd = (value: ByteString) => /^[\0- ]|[\0- ]$|[^\0-~]/.test(value);

/** A format may undo backslashes in a user agent once it has all fields. */
export const agentFields = (agent: ByteString): Fields | undefined =>
  isOdd(agent) || agent.includes('\\') ? undefined : { agent };

/** Undefined where the reference parser might see these bytes differently. */
export function fieldsOfContext(key: ByteString, layout: KernelLayout): Fields | undefined {
  const { syntax, dialect, contextFields, escapeMark } = layout;
  const [lead = '', ...values] = key.split('\n');
  if (/[^!-~]|[?#]/.test(lead) || values.some(isOdd)) return undefined;
  if (escapeMark && key.includes(escapeMark)) return undefined;
  const target = dialect.target === 'path' && lead !== '' ? lead : `${lead}/`;
  const given: Fields = { target };
  let index = 0;
  for (const field of contextFields) if (field !== 'agent') given[field] = values[index++];
  const { method = '', request: protocol } = given;
  if (protocol !== undefined) given.request = `${method} ${target} ${protocol}`.trimEnd();
  if ((protocol !== undefined || syntax === 'combined') && !isMethod(method)) return undefined;

  const fields = completeFields(given, quirksOf(layout));
  if (fields instanceof NotCounted || fields.target !== target) return undefined;
  if (dialect.layer && (fields.host || fields.altHost)?.includes('%')) return undefined;
  if (syntax !== 'combined') return fields;
  return (!fields.host || isVirtualHost(fields.host)) && /^\d{3}$/.test(fields.status ?? '') ? fields : undefined;
}
