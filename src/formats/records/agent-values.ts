// Tells user agents from other values, where no name says which they are.
import type { ByteString } from '../../uri/bytes.js';
import { share } from './format.js';

export const WELL_KNOWN_AGENT =
  /^(?:Mozilla|AppleCoreMedia|Dalvik|okhttp|curl|Wget|ExoPlayer\w*|Lavf|Go-http-client|python-requests)(?:\/|%2f)\d/i;
/** A product and its version, as RFC 9110 has an agent start. The protocol has that form too. */
const PRODUCT = /^"?(?!HTTP\/)[a-z][\w !%+.-]{0,60}(?:\/|%2f)v?\d/i;

export const isFilled = (value: ByteString | undefined): value is ByteString => !!value && value !== '-';

/** Enough to confirm what a name or a place suggests. */
export const mayBeAgents = (values: readonly ByteString[]): boolean =>
  share(values, (value) => PRODUCT.test(value)) >= 0.5 || values.some((value) => WELL_KNOWN_AGENT.test(value));

/** Enough with nothing else to go by. A few are not: some bots send their agent as the referer too. */
export const areSurelyAgents = (values: readonly ByteString[]): boolean =>
  values.some((value) => WELL_KNOWN_AGENT.test(value)) && share(values, (value) => PRODUCT.test(value)) >= 0.5;

type Rows = readonly (readonly ByteString[])[];

export const valuesIn = (rows: Rows, column: number): ByteString[] => rows.map((row) => row[column]).filter(isFilled);

/** The usual column if its values are agents, or else the only one whose values leave no doubt. */
export function findAgentColumn(rows: Rows, usual?: number): number | undefined {
  if (usual !== undefined && areSurelyAgents(valuesIn(rows, usual))) return usual;
  const width = Math.max(0, ...rows.map(({ length }) => length));
  const sure = Array.from({ length: width }, (_, column) => column).filter((column) =>
    areSurelyAgents(valuesIn(rows, column)),
  );
  if (sure.length > 0) return sure.length === 1 ? sure[0] : undefined;
  return usual !== undefined && mayBeAgents(valuesIn(rows, usual)) ? usual : undefined;
}
