// Lets records use their envelope's time: all of it where they have none, or its offset where theirs is local. It is
// written into each line in that line's own syntax, so that parsers and the kernel read it like any other.
import type { ByteString } from '../uri/bytes.js';
import { floorTo, HOUR, MINUTE, offsetText } from '../util/time.js';
import { parserFor } from './parser.js';
import { type Envelope, type Unwrapper, WRAPPER_TIME } from './records/envelope.js';
import { type DetectOptions, mostCommon, share } from './records/format.js';
import { type Fields, type Layout, NotCounted, type Parser } from './records/layout.js';
import { bareLine } from './records/lines.js';
import { kindOfTime, parseTime, timeAt } from './records/time.js';

/** A request's time may be that of its start, and the envelope's is when it was logged. */
const SAME_CLOCK = 10 * MINUTE;
const ZONE_STEP = HOUR / 2;
const OFFSET = /[+-]\d\d:?\d\d$/;
/** A line's first plus is mostly that of its envelope's time. */
const IS_IN_UTC = '(?=[^+]*:\\d\\d(?:\\.\\d+)?\\+00:?00)';

/** Rewrites a line from inside the envelopes, given their time. */
type Lend = (line: ByteString, outer: ByteString | undefined) => ByteString;

/** Syslog puts its priority and version first. */
const leadingTime = (line: ByteString) => timeAt(line, /^(?:(?:\d+ )?<\d+>)?(?:1 )?/.exec(line)?.[0].length ?? 0);

/** One unwrapper for all the envelopes, since the time may be on the outermost. An inner one's time wins. */
function joined(envelopes: readonly Envelope[], lend: Lend): Unwrapper {
  const layers = envelopes.map((envelope) => envelope.start());
  function inside(line: ByteString, number: number, depth: number, outer?: ByteString): Iterable<ByteString> {
    const layer = layers[depth];
    if (!layer) return [line === '' || line.startsWith('#') ? line : lend(line, outer)];
    const timeAtPlace = (place: number) => (layer.timeOf ? layer.timeOf(place) : leadingTime(line)) ?? outer;
    return passOn(layer.take(bareLine(line), number), number, depth + 1, timeAtPlace);
  }
  function* passOn(lines: Iterable<ByteString>, number: number, depth: number, timeOf: Unwrapper['timeOf']) {
    let place = 0;
    for (const line of lines) yield* inside(line, number, depth, timeOf?.(place++));
  }
  return {
    take: (line, number) => inside(line, number, 0),
    isHolding: () => layers.some((layer) => layer.isHolding?.()),
    *finish() {
      for (const [depth, layer] of layers.entries()) yield* passOn(layer.finish?.() ?? [], 0, depth + 1, undefined);
    },
  };
}

/** Gives a line a field with the time. */
function lendTime({ syntax }: Layout): Lend {
  return (line, outer = '') => {
    const time = /^[\w :.,+/-]+$/.test(outer) ? outer : '-';
    if (syntax.kind === 'json' && !syntax.notation) return line.replace(/^\{(?= *")/, `{"${WRAPPER_TIME}":"${time}",`);
    const isLtsv = syntax.kind === 'json' && syntax.notation === 'ltsv';
    return isLtsv ? `${WRAPPER_TIME}:${time}\t${line}` : `${WRAPPER_TIME}="${time}" ${line}`;
  };
}

const localTimeIn = ({ date, time, zone }: Fields) => {
  const text = date ? `${date} ${time}` : (time ?? '');
  return !zone && kindOfTime(text) === 'local' ? text : undefined;
};

/** Appends the offset, which is each line's own because it changes with summer time. */
function lendOffset(parse: Parser): Lend {
  return (line, outer = '') => {
    const offset = OFFSET.exec(outer)?.[0] ?? '';
    const fields = /[1-9]/.test(offset) ? parse(line) : undefined;
    if (!fields || fields instanceof NotCounted || !fields.time || !localTimeIn(fields)) return line;
    return line.replace(fields.time, fields.time + offset);
  };
}

/**
 * The envelopes as they are, or one in their place that lends its time. `layout` is that of the lines inside them, and
 * `readsWell` tells whether those lines are still read after they were rewritten.
 */
export function lendingTimes(
  envelopes: readonly Envelope[],
  lines: readonly ByteString[],
  layout: Layout,
  { timezone }: DetectOptions,
  readsWell: (envelope: Envelope) => boolean,
): readonly Envelope[] {
  const parse = parserFor(layout);
  const records: { fields: Fields; outer: ByteString }[] = [];
  const noting = joined(envelopes, (line, outer) => {
    const fields = parse(line);
    if (outer && !(fields instanceof NotCounted)) records.push({ fields, outer });
    return line;
  });
  // One line may stand for millions, so only the first inside each is looked at.
  for (const line of lines) for (const _ of noting.take(line, 0)) break;
  if (records.length === 0) return envelopes;

  const names = envelopes.map(({ name }) => name).toReversed();
  const tried = (what: string, start: () => Unwrapper) => {
    const warning = envelopes.find((each) => each.warning)?.warning;
    const lender: Envelope = {
      name: `${names.join(' inside ')}, whose ${what} is used`,
      chance: 'certain',
      warning,
      start,
    };
    return readsWell(lender) ? [lender] : undefined;
  };
  if (records.every(({ fields }) => (fields.time ?? fields.date) === undefined))
    return tried('time', () => joined(envelopes, lendTime(layout))) ?? envelopes;
  if (timezone !== undefined) return envelopes;

  // How far each record's clock is ahead of UTC, where that is as much as a zone can be.
  const leads = records.map(({ fields, outer }) => {
    const lead = (parseTime(localTimeIn(fields) ?? '') ?? Number.NaN) - (parseTime(outer) ?? Number.NaN);
    const step = floorTo(lead + ZONE_STEP / 2, ZONE_STEP);
    const own = (parseTime(outer.replace(OFFSET, '')) ?? Number.NaN) - (parseTime(outer) ?? Number.NaN);
    const isNear = Math.abs(lead - step) < MINUTE && Math.abs(step) <= 14 * HOUR;
    return { isOuters: OFFSET.test(outer) && Math.abs(lead - own) < SAME_CLOCK, step: isNear ? step : 0 };
  });
  const lead = mostCommon(leads.map(({ step }) => step)) ?? 0;
  const [outermost, ...others] = envelopes;
  // Several envelopes are slow to take off together, which is not worth it for a server in UTC.
  if (share(leads, ({ isOuters }) => isOuters) > 0.5 && (others.length === 0 || lead !== 0)) {
    const lending = tried('time zone', () => {
      const usual = others.length === 0 ? outermost?.start().usual : undefined;
      return {
        ...joined(envelopes, lendOffset(parse)),
        usual: usual && { ...usual, sources: [IS_IN_UTC, ...usual.sources] },
      };
    });
    if (lending) return lending;
  }
  if (lead === 0 || !outermost) return envelopes;
  const warning =
    `its times name no zone and are read as UTC, but by the times of ${outermost.name} they are at ${offsetText(lead)}. ` +
    'If so, name their zone with input.timezone in the config';
  return [{ ...outermost, warning: [outermost.warning ?? [], warning].flat().join('; ') }, ...others];
}
