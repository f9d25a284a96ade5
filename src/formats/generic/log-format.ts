// Compiles the user's nginx `log_format` or Apache `LogFormat` into a pattern that parsers/pattern.ts reads.
import { toBytes } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { rememberTexts } from '../../util/memoize.js';
import { FRACTION, isReadAsLogged, namesADay, patternParser, withoutShorthands } from '../parsers/pattern.js';
import { WRAPPER_TIME } from '../records/envelope.js';
import { EXTRA_FIELDS, type Field } from '../records/fields.js';
import { type Format, share } from '../records/format.js';
import type { Dialect, Fields, Pattern, PatternStep } from '../records/layout.js';
import { fieldEntries, NotCounted } from '../records/layout.js';
import { joinNames } from '../records/vendor.js';
import { APACHE_DIRECTIVES, APACHE_LATENCIES } from '../vendors/apache.js';
import { NGINX_VARIABLES } from '../vendors/nginx.js';

/** Not nginx's. A time has one `$_time` for each of its words. */
export const TIME_VARIABLES = { time: '$_time', date: '$_date', zone: '$_timezone', meridiem: '$_ampm' } as const;
const TIME_WORDS = /\$_time(?: \$_time\b)+/g;

const VARIABLES = joinNames([TIME_VARIABLES, NGINX_VARIABLES, APACHE_DIRECTIVES]);
const NGINX_VARIABLE = /(\$\{\w+\}|\$\w+)/;
const APACHE_DIRECTIVE = /(%[<>!\d,]*(?:\{[^}]*\})?[<>]?(?:\^t[io]|[A-Za-z%]))/;
/** Written side by side, these are one request target. */
const JOINED_TARGET = /\$(?:document_)?uri\$is_args\$(?:args|query_string)\b|%U%q/g;

/** Not nginx's: it stands for any number of spaces, where columns are padded. */
export const PADDING = `\${_padding}`;
/** Stands in for `PADDING`, so that the text around it stays one piece. No log format holds this byte. */
const PADDING_MARK = '\0';

/** Lines written by the user's own nginx `log_format` or Apache `LogFormat`. */
export const logFormat: Format = {
  names: [],
  score({ records }, options) {
    if (options.logFormat === undefined) return 0;
    const parse = patternParser(afterWrapperTime(compileLogFormat(options.logFormat), records));
    return share(records, (line) => !(parse(line) instanceof NotCounted));
  },
  layout({ records }, options) {
    const { syntax: own, latency } = compiled(options.logFormat ?? '');
    const syntax = afterWrapperTime(own, records);
    const decoded = decodingOf(options.logFormat ?? '', syntax);
    const endsInQueryOrDash = (fields: Fields | NotCounted) =>
      fields instanceof NotCounted || fields.target === undefined || /\?|-$/.test(fields.target);
    // Under `escape=json` or `escape=none`, nginx writes nothing for an empty variable, and otherwise a dash.
    const dashEndsTarget =
      decoded === 'until-query' &&
      syntax.escapes === undefined &&
      !options.logFormat?.includes('%U') &&
      records.map(patternParser(syntax)).every(endsInQueryOrDash);
    return {
      format: 'log-format',
      syntax,
      dialect: { target: 'target', strict: true, decoded, dashEndsTarget, latency },
    };
  },
};

/** An envelope has put its time in front of lines that have none, and no log format tells of that. */
function afterWrapperTime(syntax: Pattern, [first]: readonly string[]): Pattern {
  const opening = `${WRAPPER_TIME}="`;
  if (!first?.startsWith(opening) || syntax.opening.startsWith(opening)) return syntax;
  const until = `" ${syntax.opening}`;
  return { ...syntax, opening, steps: [{ field: 'time', until, skip: until.length, spaces: 0 }, ...syntax.steps] };
}

/** nginx's `$uri` and Apache's `%U` are the path after decoding. */
function decodingOf(text: string, { steps }: Pattern): Dialect['decoded'] {
  if (steps.some(({ field }) => field === 'request') || /\$\{?request_uri/.test(text)) return undefined;
  return text.search(JOINED_TARGET) >= 0 ? 'until-query' : 'path';
}

/** Takes the string alone, or the whole directive as it stands in the server's config. */
function formatString(text: string): string {
  const directive = /^\s*(log_format|LogFormat)\s/.exec(text)?.[1];
  const quoted = [...text.matchAll(/'([^']*)'|"((?:[^"\\]|\\.)*)"/g)].map((match) => match[1] ?? match[2] ?? '');
  const format = directive === undefined ? text.replace(/\n$/, '') : quoted.join('');
  return toBytes(format.replaceAll('\\"', '"').replaceAll('\\t', '\t'));
}

function variableName(token: string): string {
  if (token.startsWith('$')) return token.replace(/[{}]|(?<=^\$_time)\d+$/g, '');
  if (token === '%>s') return token;
  return token.replace(/^%[<>!\d,]*/, '%').replace(/\{.*\}[<>]?/, (name) => name.replace(/[<>]$/, '').toLowerCase());
}

const compiled = rememberTexts(compile, { texts: 64, length: 4096 });

export const compileLogFormat = (text: string): Pattern => compiled(text).syntax;

function compile(text: string): { syntax: Pattern; latency: Dialect['latency'] } {
  const format = formatString(text)
    .replaceAll(PADDING, PADDING_MARK)
    .replace(TIME_WORDS, (words) => `$_time${words.split(' ').length}`)
    .replace(JOINED_TARGET, (joined) => (joined[0] === '$' ? '$request_uri' : '%U'));
  const isNginx = NGINX_VARIABLE.test(format);
  const [opening = '', ...rest] = (isNginx ? format : withTimesJoined(format).replace(/%t\b/g, '[%t]')).split(
    isNginx ? NGINX_VARIABLE : APACHE_DIRECTIVE,
  );
  const written = rest.filter((_, index) => index % 2 === 0);
  const names = written.map(variableName);
  const fieldAt = new Map<number, Field>();
  for (const [field, known] of fieldEntries(VARIABLES)) {
    const name = known.find((candidate) => names.includes(candidate));
    const hasRequest = [...fieldAt.values()].includes('request');
    if (name !== undefined && !(hasRequest && (field === 'target' || field === 'query')))
      fieldAt.set(names.indexOf(name), field);
  }
  const times = [...fieldAt.values()].includes('time') ? undefined : ownTimes(written);
  for (const place of times?.keys() ?? []) fieldAt.set(place, 'time');
  for (const [place, field] of fieldAt)
    if (EXTRA_FIELDS.includes(field) && !isSetApart(rest, place, field === 'agent')) fieldAt.delete(place);
  if (![...fieldAt.values()].some((field) => field === 'request' || field === 'target')) {
    throw new UrltallyError(
      'INVALID_CONFIG',
      'the log format has no URL. It needs $request, $request_uri, $uri, %r or %U',
    );
  }

  const steps = names.map((name, index): PatternStep => {
    const [until = '', afterPadding] = (rest[index * 2 + 1] ?? '').split(PADDING_MARK);
    // In `$host$request_uri`, the slash that starts the second ends the first.
    if (until === '' && VARIABLES.target?.includes(names[index + 1] ?? ''))
      return { field: fieldAt.get(index), until: '/', skip: 0, spaces: 0 };
    return {
      field: fieldAt.get(index),
      until,
      skip: until.length,
      spaces: spacesInTime(written[index]) ?? (until.startsWith(' ') ? spacesIn(name) : 0),
      afterPadding,
      timeFormat: times?.get(index),
    };
  });
  steps.forEach((step, index) => {
    const next = steps[index + 1];
    if (step.until === '' && next && (step.field || next.field)) {
      throw new UrltallyError(
        'INVALID_CONFIG',
        `in the log format nothing separates ${names[index]} from ${names[index + 1]}. Write one variable for both`,
      );
    }
  });
  const label = names.find((_, place) => fieldAt.get(place) === 'latency');
  const syntax: Pattern = {
    kind: 'pattern',
    opening,
    escapes: (['json', 'none'] as const).find((kind) => new RegExp(`\\sescape=${kind}\\s`).test(text)),
    steps: steps.filter((step, index) => step.until !== '' || index === steps.length - 1),
  };
  // nginx has only one such variable, in seconds.
  return { syntax, latency: label === undefined ? undefined : { label, unit: APACHE_LATENCIES[label] ?? 's' } };
}

/**
 * Whether a value can be told from its neighbours. `pieces` are each variable and the text after it.
 */
function isSetApart(pieces: readonly string[], variable: number, hasSpaces: boolean): boolean {
  const [after = ''] = (pieces[variable * 2 + 1] ?? '').split(PADDING_MARK);
  const isLast = pieces.length === variable * 2 + 2;
  return (
    pieces[variable * 2 - 1]?.split(PADDING_MARK)[0] !== '' &&
    ((hasSpaces ? /[^ ]/.test(after) : after !== '') || (isLast && after === ''))
  );
}

/** For a run of `$_time`, which has become one variable with the number of its words. */
function spacesInTime(variable = ''): number | undefined {
  const words = /^\$_time(\d+)$/.exec(variable)?.[1];
  return words === undefined ? undefined : Number(words) - 1;
}

function spacesIn(name: string): number {
  if (strftimeOf(name)) return name.split(/ +/).length - 1;
  return name === '$time_local' ? 1 : VARIABLES.request?.includes(name) ? 2 : 0;
}

/** Apache's `%{…}t` writes a time in any layout, and one time is often spread over several of them. */
const TIME = /%\{(?:begin:|end:)?([^}]*)\}t/g;
const NEIGHBOURS = /%\{([^}]*%[^}]*)\}t([ .:T]?)%\{([^}]*%[^}]*)\}t/;

/** The same log format, with one directive for each run of neighbours that write a time. */
function withTimesJoined(format: string): string {
  let joined = format.replace(
    TIME,
    (_, own: string) => `%{${/^[mu]sec_frac$/.test(own) ? FRACTION : withoutShorthands(own)}}t`,
  );
  while (NEIGHBOURS.test(joined)) joined = joined.replace(NEIGHBOURS, '%{$1$2$3}t');
  return joined;
}

const strftimeOf = (directive: string): string | undefined => /^%\{(.*%.*)\}t$/.exec(directive)?.[1];

/** The places of the directives that give the time. Each has its strftime format, unless it is read as it stands. */
function ownTimes(directives: readonly string[]): Map<number, string | undefined> {
  const formats = directives.map(strftimeOf);
  const pieces = formats.flatMap((format, place) => (format === undefined ? [] : [[place, format] as const]));
  const [first] = pieces;
  if (first && pieces.length === 1 && isReadAsLogged(first[1])) return new Map([[first[0], undefined]]);
  return new Map(namesADay(formats.join(' ')) ? pieces : []);
}
