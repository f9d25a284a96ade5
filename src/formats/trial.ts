// One way to read some lines, tried out, so that it can be compared with others.

import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { detectLayout, goesByNames, mayBeKnown, saysFormat } from './detect.js';
import { Fit } from './fit.js';
import { FirstLines } from './records/first-lines.js';
import type { DetectOptions } from './records/format.js';
import type { Layout } from './records/layout.js';
import { mayHoldTime } from './records/time.js';

/** How sure a format is that it has the right fields. */
export const SURENESS = { unread: 0, guessed: 1, byNames: 2, known: 3, described: 4 } as const;

/** The URL, its site, the status and the time. */
const VALUES_A_LINE = 4;

export class Trial {
  readonly layout: Layout | undefined;
  /** The lines are a log, but an option has to say how to read it. */
  readonly needsOption: boolean;
  private readonly fit: Fit | undefined;
  private knownMerits: readonly number[] | undefined;

  constructor(
    private readonly lines: readonly ByteString[],
    private readonly options: DetectOptions,
  ) {
    const found = layoutOrError(FirstLines.of(lines), options);
    this.needsOption = found instanceof UrltallyError && found.code === 'NEEDS_OPTION';
    this.layout = found instanceof UrltallyError ? undefined : found;
    this.fit = this.layout && new Fit(this.layout, lines);
  }

  /** It takes far less time than counting them. */
  get hasUrls(): boolean {
    return this.fit?.hasUrls() ?? false;
  }

  get urls(): number {
    return Math.round((this.fit?.urls ?? 0) * this.lines.length);
  }

  get sureness(): number {
    return this.layout && this.hasUrls ? surenessOf(this.layout, this.options) : SURENESS.unread;
  }

  /** Most of the URLs have a site's name. */
  get hasSites(): boolean {
    return (this.fit?.sites ?? 0) > 0.5;
  }

  /** The URLs, and their sites, statuses and times. */
  get valuesRead(): number {
    return this.merits[1] ?? 0;
  }

  /** What speaks for it, the weightiest first. */
  get merits(): readonly number[] {
    const { layout, fit } = this;
    if (!layout || !fit) return [];
    this.knownMerits ??= [
      this.sureness,
      Math.round(this.urls * (1 + fit.sites + fit.statuses + fit.times)),
      -(layout.warnings?.length ?? 0),
      fit.hosts,
    ];
    return this.knownMerits;
  }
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
  if (format === 'delimited' || format === 'log-format' || (json && format === 'json')) return SURENESS.described;
  if (format === 'found' || format === 'list') return SURENESS.guessed;
  return goesByNames(format) ? SURENESS.byNames : SURENESS.known;
}

/** False where a trial of these lines is sure to be less sure than this. */
export function mayReach(sureness: number, lines: readonly ByteString[], options: DetectOptions): boolean {
  if (sureness < SURENESS.byNames || saysFormat(options)) return true;
  return sureness <= SURENESS.known && mayBeKnown(FirstLines.of(lines), options, sureness === SURENESS.byNames);
}

/** False where a trial of these lines is sure to have fewer `valuesRead` than this one, since too many of them hold no time. */
export function mayReadAsMuch(trial: Trial, lines: readonly ByteString[], options: DetectOptions): boolean {
  const most = VALUES_A_LINE * lines.length;
  let lacking = 0;
  // Escapes and JSON's numbers can spell a time in other ways, and so can a format that the user describes.
  const lacksTime = (line: ByteString) => !line.includes('\\') && !line.includes('{') && !mayHoldTime(line);
  return saysFormat(options) || !lines.some((line) => lacksTime(line) && most - ++lacking < trial.valuesRead);
}

/** Above zero where the first reads the lines better. */
export function compareTrials(a: Trial, b: Trial): number {
  return a.merits.map((merit, index) => merit - (b.merits[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}
