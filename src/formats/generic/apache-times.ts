// Apache's `%{…}t` writes a time in any layout, and one time is often spread over several of them.
import { FRACTION, isReadAsLogged, namesADay, spelledOut } from '../parsers/strftime.js';

const TIME = /%\{(?:begin:|end:)?([^}]*)\}t/g;
const NEIGHBOURS = /%\{([^}]*%[^}]*)\}t([ .:T]?)%\{([^}]*%[^}]*)\}t/;

/** The same log format, with one directive for each run of neighbours that write a time. */
export function withTimesJoined(format: string): string {
  let joined = format.replace(
    TIME,
    (_, own: string) => `%{${/^[mu]sec_frac$/.test(own) ? FRACTION : spelledOut(own)}}t`,
  );
  while (NEIGHBOURS.test(joined)) joined = joined.replace(NEIGHBOURS, '%{$1$2$3}t');
  return joined;
}

export const strftimeOf = (directive: string): string | undefined => /^%\{(.*%.*)\}t$/.exec(directive)?.[1];

/** The places of the directives that give the time. Each has its strftime format, unless it is read as it stands. */
export function ownTimes(directives: readonly string[]): Map<number, string | undefined> {
  const formats = directives.map(strftimeOf);
  const pieces = formats.flatMap((format, place) => (format === undefined ? [] : [[place, format] as const]));
  const [first] = pieces;
  if (first && pieces.length === 1 && isReadAsLogged(first[1])) return new Map([[first[0], undefined]]);
  return new Map(namesADay(formats.join(' ')) ? pieces : []);
}
