// The interface of an envelope: something around each line of a log, such as a syslog header or a Docker record.
import type { ByteString } from '../../uri/bytes.js';
import { type Sources, sourceOf } from '../../wasm/program.js';
import { hasShareOver } from './format.js';

/** The names of the groups that hold the line inside a usual line, in order. */
export const PARTS = Array.from({ length: 16 }, (_, index) => `part${index}`);
/** All that is left of a line. */
export const REST = '(?<part0>.*)';

/** The key or label under which a record that has no time gets that of its envelope. */
export const WRAPPER_TIME = 'wrapper_time';

/** The lines that the kernel may unwrap. Each must hold one whole line, which is just what `take` would give for it. */
export interface UsualLines {
  readonly sources: Sources;
  readonly escapes?: 'json' | 'doubled-quotes';
}

/** Takes an envelope off the lines of one input, in order. */
export interface Unwrapper {
  /**
   * The lines inside a line. A line that is not wrapped is given back as it is, and one that holds no whole line gives
   * a blank one, so that every line is accounted for and keeps its number. Of several usual lines, it sees only the
   * last.
   */
  take(line: ByteString, number: number): Iterable<ByteString>;
  /** The time of the line at this place among those that `take` gave last. Default: one that starts the outer line. */
  timeOf?(place: number): ByteString | undefined;
  readonly usual?: UsualLines | undefined;
  /** Whether it holds something for later lines, such as the start of a long one. While it does, no line is usual. */
  isHolding?(): boolean;
  /** What is still held at the end of the input. */
  finish?(): Iterable<ByteString>;
}

/** An envelope as the first lines of an input show it. */
export interface Envelope {
  readonly name: string;
  /**
   * - `certain`: no log has this look by itself
   * - `likely`: it comes off unless the input is read better with it
   * - `possible`: it comes off only if the input is read better without it
   */
  readonly chance: 'certain' | 'likely' | 'possible';
  /** It keeps the line in a field. The other fields might be a log of their own. */
  readonly hasFields?: boolean;
  readonly warning?: string | undefined;
  start(): Unwrapper;
}

/**
 * Something that a runtime, a shipper or a tool puts around each line. It gives the ways in which these lines may be in
 * it.
 */
export type EnvelopeFormat = (lines: readonly ByteString[]) => Envelope[];

export const inMost = (lines: readonly ByteString[], look: RegExp): boolean =>
  hasShareOver(0.5, lines, (line) => look.test(line));

/** `any` is how a wrapped line looks. The others give the envelope that chance, if most lines have them. */
export interface Looks {
  readonly any: RegExp;
  readonly likely?: RegExp;
  readonly certain?: RegExp;
}

export const withoutPrefix = (prefix: RegExp): Unwrapper => ({
  take: (line) => [line.replace(prefix, '')],
  usual: { sources: [sourceOf(prefix), REST] },
});

/** An envelope that is known by the look of its lines. Unless `start` says otherwise, what `any` matches comes off. */
export function envelopeByLook(
  name: string,
  looks: Looks,
  start: (lines: readonly ByteString[]) => Unwrapper = () => withoutPrefix(looks.any),
): EnvelopeFormat {
  return (lines) => {
    if (!lines.some((line) => looks.any.test(line))) return [];
    const chance = (['certain', 'likely'] as const).find((each) => looks[each] && inMost(lines, looks[each]));
    return [{ name, chance: chance ?? 'possible', start: () => start(lines) }];
  };
}
