// One way to read some lines, tried out, so that it can be compared with others.
import { UrltallyError } from '../base/errors.js';
import type { ByteString } from '../uri/bytes.js';
import { detectLayout, mayBeKnown } from './detect.js';
import { fitOf } from './fit.js';
import { FirstLines } from './records/first-lines.js';
import type { DetectOptions } from './records/format.js';
import type { Layout } from './records/layout.js';

/** How sure a format is that it has the right fields. */
export const SURENESS = { unread: 0, guessed: 1, byNames: 2, known: 3, described: 4 } as const;
const SURENESS_OF: Record<string, number> = {
  found: SURENESS.guessed,
  list: SURENESS.guessed,
  json: SURENESS.byNames,
  ltsv: SURENESS.byNames,
  logfmt: SURENESS.byNames,
  csv: SURENESS.byNames,
  delimited: SURENESS.described,
  'log-format': SURENESS.described,
};

export interface Trial {
  readonly layout: Layout | undefined;
  /** The lines are a log, but an option has to say how to read it. */
  readonly needsOption: boolean;
  readonly urls: number;
  readonly sureness: number;
  /** Most of the URLs have a site's name. */
  readonly hasSites: boolean;
  /** What speaks for it, the weightiest first. */
  readonly merits: readonly number[];
}

export function layoutOrError(lines: FirstLines, options: DetectOptions): Layout | UrltallyError {
  try {
    return detectLayout(lines, options);
  } catch (error) {
    if (error instanceof UrltallyError) return error;
    throw error;
  }
}

function surenessOf({ format }: Layout, { json }: DetectOptions): number {
  return json && format === 'json' ? SURENESS.described : (SURENESS_OF[format] ?? SURENESS.known);
}

const asFirstLines = (lines: readonly ByteString[]) => new FirstLines(Buffer.from(`${lines.join('\n')}\n`, 'latin1'));

/** False where a trial of these lines is sure to be less sure than this. */
export const mayReach = (sureness: number, lines: readonly ByteString[], options: DetectOptions): boolean =>
  sureness < SURENESS.byNames || mayBeKnown(asFirstLines(lines), options, sureness === SURENESS.byNames);

export function tryReading(lines: readonly ByteString[], options: DetectOptions): Trial {
  const layout = layoutOrError(asFirstLines(lines), options);
  if (layout instanceof UrltallyError) {
    const needsOption = layout.code === 'NEEDS_OPTION';
    return { layout: undefined, needsOption, urls: 0, sureness: SURENESS.unread, hasSites: false, merits: [] };
  }
  const fit = fitOf(layout, lines);
  const urls = Math.round(fit.urls * lines.length);
  const sureness = urls === 0 ? SURENESS.unread : surenessOf(layout, options);
  const valuesRead = Math.round(urls * (1 + fit.sites + fit.statuses + fit.times));
  const merits = [sureness, valuesRead, -(layout.warnings?.length ?? 0), fit.hosts];
  return { layout, needsOption: false, urls, sureness, hasSites: fit.sites > 0.5, merits };
}

/** Above zero where the first reads the lines better. */
export function compareTrials(a: Trial, b: Trial): number {
  return a.merits.map((merit, index) => merit - (b.merits[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}
