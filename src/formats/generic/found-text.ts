// Works out a `logFormat` for lines whose values are divided by spaces. The layout is then made from that text, so the
// config that is printed reads the lines in just the same way.
import type { ByteString } from '../../uri/bytes.js';
import { type FoundFields, findFields } from '../mapping/find-fields.js';
import { pinnedEntries } from '../mapping/pin.js';
import { SampledField } from '../mapping/sampled-field.js';
import { isHostAndPath, isPath, isRequestLine, isWebUrl } from '../mapping/value-looks.js';
import { mostCommon, share } from '../records/format.js';
import type { ByField } from '../records/layout.js';
import { PADDING } from './log-format.js';
import { isLabelOfQuery, type Token, tokensOf, withoutLabel } from './tokens.js';

const VARIABLES: ByField<string> = {
  request: '$request',
  target: '$request_uri',
  query: '$args',
  host: '$host',
  proto: '$scheme',
  port: '$server_port',
  tls: '$ssl_protocol',
  method: '$request_method',
  status: '$status',
  cache: '$upstream_cache_status',
  bytes: '$body_bytes_sent',
};
/** Error logs quote the request that failed, which the access log has too. */
const ERROR_LINE = /^.{0,40}\[(?:\w*:)?(?:emerg|alert|crit|error|warn)\]/;
const MAX_TOKENIZED_BYTES = 8192;
/** Lines may differ in their ends, as where a user agent is not in quotes. This share must agree up to there. */
const AGREEING_SHARE = 0.7;

export interface FoundText {
  readonly logFormat: string;
  readonly roles: FoundFields;
  readonly fields: readonly SampledField[];
  /** Which of a line's quoted values is the user agent. Out of quotes, it could not be told where that ends. */
  readonly agentPlace: number | undefined;
}

const holdsUrl = ({ value }: Token) => isRequestLine(value) || isPath(value) || isWebUrl(value) || isHostAndPath(value);
const formOf = (token: Token | undefined) => token && token.opening + token.closing;

/** A label stays the same from line to line, and a query's first name does not. */
const holdsQueries = (column: readonly Token[]) =>
  share(column, ({ label }) => label === column[0]?.label) < 0.9 || column.some(isLabelOfQuery);

export function findTextLayout(lines: readonly ByteString[]): FoundText | undefined {
  const withUrls = lines
    .filter((line) => line.length < MAX_TOKENIZED_BYTES && !ERROR_LINE.test(line))
    .map(tokensOf)
    .filter((tokens) => tokens.some(holdsUrl));
  // An application's messages may name paths too, but have no request line.
  const withRequests = withUrls.filter((tokens) => tokens.some(({ value }) => isRequestLine(value)));
  const all = withRequests.length >= withUrls.length / 3 ? withRequests : withUrls;
  let rows = all;
  let width = 0;
  for (; ; width++) {
    if (holdsQueries(rows.map((tokens) => tokens[width]).filter((token) => token !== undefined))) {
      rows = rows.map((tokens) => tokens.map((token, index) => (index === width ? withoutLabel(token) : token)));
    }
    const forms = rows.map((tokens) => formOf(tokens[width]));
    const form = mostCommon(forms);
    const alike = rows.filter((_, row) => forms[row] === form);
    if (form === undefined || alike.length < all.length * AGREEING_SHARE) break;
    rows = alike;
  }
  const model = rows[0]?.slice(0, width) ?? [];
  const fields = model.map(
    ({ label }, index) =>
      new SampledField(
        index,
        label ? [label] : [],
        rows.map((row) => row[index]?.value),
      ),
  );
  const roles = findFields(fields);
  if (!roles) return undefined;
  const agent = model[roles.columns.agent ?? -1];
  const quoted = model.filter(({ opening }) => opening.endsWith('"'));
  return {
    logFormat: logFormatOf(model, rows, roles),
    roles,
    fields,
    agentPlace: agent && quoted.includes(agent) ? quoted.indexOf(agent) : undefined,
  };
}

function logFormatOf(model: readonly Token[], rows: readonly (readonly Token[])[], { columns }: FoundFields): string {
  const fieldAt = new Map(pinnedEntries(columns).map(([role, index]) => [index, role]));
  const variableOf = ({ value }: Token, index: number) => {
    const role = fieldAt.get(index);
    if (role === 'time') return value.includes(' ') ? '$time_local' : '$time_iso8601';
    if (role === 'target' && isHostAndPath(value)) return '$host$request_uri';
    return (role && VARIABLES[role]) ?? '$_';
  };
  const isBare = (index: number) => !fieldAt.has(index) && model[index]?.opening === '' && model[index]?.closing === '';
  const last = Math.max(...fieldAt.keys());
  let format = '';
  for (const [index, token] of model.slice(0, last + 1).entries()) {
    // Words that are not needed before a quote or bracket become one, so that their number may vary.
    let next = index + 1;
    while (isBare(next)) next++;
    if (isBare(index) && next > index + 1 && model[next]?.opening) continue;
    const gaps = rows.map((row) => row[index]?.gap).filter(Boolean);
    const gap = gaps.some((each) => each !== gaps[0]) ? ` ${PADDING}` : (gaps[0] ?? '');
    format += token.opening + variableOf(token, index) + token.closing;
    if (index < last) format += gap;
    else if (gap !== '' && token.closing === '') format += `${gap[0]}$_`;
  }
  return format;
}
