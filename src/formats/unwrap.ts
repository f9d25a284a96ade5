// Decides which envelopes come off an input. A log can look like an envelope by itself (both may start with a time), so
// the first lines are read on trial with and without each, and the better reading wins.
import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { detectLayout, goesByNames, mayBeKnown, saysFormat } from './detect.js';
import { lendingTimes } from './envelope-times.js';
import { ENVELOPE_FORMATS } from './envelopes/index.js';
import { Fit } from './fit.js';
import type { Envelope } from './records/envelope.js';
import type { DetectOptions } from './records/format.js';
import type { Layout } from './records/layout.js';
import { bareLine, FirstLines, keepingLines } from './records/lines.js';
import { mayHoldTime } from './records/time.js';

const MAX_ENVELOPES = 4;
const GLANCE_LINES = 8;
/** Start-up messages may fill the first lines, so a trial that finds nothing is repeated with more. */
const TRIAL_LINES = [60, 5000] as const;
/** A reading that finds less than this share of another's URLs is out, whatever else it finds. */
const LEAST_URLS = 0.9;
/** How sure a format is that it has the right fields. */
export const SURENESS = { unread: 0, guessed: 1, byNames: 2, known: 3, described: 4 } as const;
/** The URL, its site, the status and the time. */
const VALUES_A_LINE = 4;

interface UnwrappedTrial {
  readonly trial: Trial;
  /** The outermost first. */
  readonly envelopes: readonly Envelope[];
}

/** The layout of an input that is read as it is, or else the envelopes to take off it, the outermost first. */
export const layoutOrEnvelopes = (lines: FirstLines, options: DetectOptions): Layout | Envelope[] =>
  keepingLines(() => decide(lines, options));

function decide(lines: FirstLines, options: DetectOptions): Layout | Envelope[] {
  const asItIs = once(() => layoutOrError(lines, options));
  const looksWrapped = (count: number) => envelopesOf(firstOf(lines, count), options).length > 0;
  if (looksWrapped(GLANCE_LINES) || (!isSettled(asItIs()) && TRIAL_LINES.some(looksWrapped))) {
    const tried = firstOf(lines, TRIAL_LINES[0]);
    const first = bestTrial(tried, options, 0, asItIs);
    const seen = first.trial.hasUrls ? tried : firstOf(lines, TRIAL_LINES[1]);
    const found = first.trial.hasUrls ? first : bestTrial(seen, options, 0, asItIs);
    const { envelopes } = found;
    if (envelopes.length > 0) return [...withTimes(found, seen, options)];
  }
  const layout = asItIs();
  if (layout instanceof UrltallyError) throw layout;
  return layout;
}

const isSettled = (layout: Layout | UrltallyError) =>
  !(layout instanceof UrltallyError) && layout.format !== 'found' && layout.format !== 'messages';

function withTimes({ envelopes, trial }: UnwrappedTrial, lines: readonly ByteString[], options: DetectOptions) {
  const { layout } = trial;
  if (!layout || layout.schemaGroup !== undefined || !options.needs?.includes('time')) return envelopes;
  return lendingTimes(envelopes, lines, layout, options, (lender) => {
    const lent = new Trial(unwrapped(lines, lender), options);
    return lent.layout?.format === layout.format && lent.urls >= trial.urls && lent.hasTimes;
  });
}

/** `ownLayout` gives the layout that the lines would be read with if nothing came off. */
function bestTrial(
  lines: readonly ByteString[],
  options: DetectOptions,
  depth: number,
  ownLayout?: () => Layout | UrltallyError,
): UnwrappedTrial {
  const asItIs = once(() => new Trial(lines, options, ownLayout?.()));
  const rivals: UnwrappedTrial[] = [];
  for (const envelope of depth < MAX_ENVELOPES ? envelopesOf(lines, options) : []) {
    const inside = unwrapped(lines, envelope);
    // These two shortcuts change no outcome. They spare each of many small inputs the trials that would have to guess.
    if (envelope.chance !== 'certain' && cannotBeat(asItIs(), inside, options)) continue;
    const { trial: inner, envelopes } = bestTrial(inside, options, depth + 1);
    const rival = { trial: inner, envelopes: [envelope, ...envelopes] };
    if (envelope.chance === 'certain' && envelope.hasFields && cannotBeBeaten(inner, lines, options)) return rival;
    if (envelope.hasFields && fieldsAreTheLog(asItIs(), inner, envelope)) continue;
    if (envelope.chance === 'certain' && comesOff(envelope, inner, asItIs, options)) return rival;
    rivals.push(rival);
  }

  const outer: UnwrappedTrial = { trial: asItIs(), envelopes: [] };
  if (rivals.length === 0) return outer;
  // What only looks like an envelope in a list is part of a URL.
  if (
    outer.trial.layout?.format === 'list' &&
    outer.trial.urls === lines.length &&
    rivals.every(({ trial: { layout } }) => !layout || layout.format === 'list')
  )
    return outer;
  const all = [outer, ...rivals];
  const mostUrls = Math.max(...all.map(({ trial }) => trial.urls));
  // Where nothing can be read, an error about the lines inside is more useful.
  if (mostUrls === 0)
    return rivals.find(({ envelopes, trial }) => envelopes[0]?.chance === 'certain' || trial.needsOption) ?? outer;
  return all
    .filter(({ trial }) => trial.urls >= mostUrls * LEAST_URLS)
    .reduce((held, other) =>
      (compareTrials(other.trial, held.trial) || likelihood(other) - likelihood(held)) > 0 ? other : held,
    );
}

function cannotBeat(outer: Trial, inside: readonly ByteString[], options: DetectOptions): boolean {
  if (outer.urls < inside.length || envelopesOf(inside, options).length > 0) return false;
  // Where a prefix took the only time with it, what is left reads less, and could win only with a surer format.
  const winsTies = outer.layout?.format !== 'list' && !mayReadAsMuch(outer, inside, options);
  return !mayReach(outer.sureness + Number(winsTies), inside, options);
}

const cannotBeBeaten = (inner: Trial, lines: readonly ByteString[], options: DetectOptions) =>
  inner.sureness >= SURENESS.known &&
  inner.urls >= lines.length * LEAST_URLS &&
  !mayReach(SURENESS.known, lines, options);

/** The tie-breaker between readings that are equally good. */
const likelihood = ({ envelopes }: UnwrappedTrial) =>
  envelopes.reduce((sum, { chance }) => sum + (chance === 'possible' ? -MAX_ENVELOPES : 1), 0);

/** A record with a message may be a vendor's, or an application's that says more in its fields than in its message. */
function fieldsAreTheLog(outer: Trial, inner: Trial, { chance }: Envelope): boolean {
  if (!outer.hasUrls || !(outer.layout?.syntax.kind === 'json' || outer.layout?.format === 'csv')) return false;
  if (outer.sureness >= SURENESS.known) return true;
  if (outer.urls < inner.urls * LEAST_URLS) return false;
  return inner.sureness < outer.sureness || (chance !== 'certain' && outer.hasSites && !inner.hasSites);
}

/** Whether an envelope whose chance is `certain` is taken off. */
function comesOff({ hasFields }: Envelope, inner: Trial, asItIs: () => Trial, options: DetectOptions): boolean {
  const hasRequests = inner.hasUrls || (inner.needsOption && options.format === undefined);
  // The user's description of the lines may take the envelope in.
  const isDescribed = (options.logFormat ?? options.fields ?? options.json) !== undefined;
  if (!isDescribed && !hasFields) return hasRequests;
  const outer = asItIs();
  return hasRequests && inner.urls >= outer.urls * LEAST_URLS && (!isDescribed || compareTrials(inner, outer) >= 0);
}

/** Those that are certain first. Free text can have any look, so there the others are left on. */
function envelopesOf(lines: readonly ByteString[], { format }: DetectOptions): Envelope[] {
  const filled = lines.filter((line) => line !== '');
  const all: Envelope[] = [];
  for (const envelopeFormat of ENVELOPE_FORMATS) all.push(...envelopeFormat(filled));
  const uncertain = format === 'text' ? [] : all.filter(({ chance }) => chance !== 'certain');
  return [...all.filter(({ chance }) => chance === 'certain'), ...uncertain];
}

function unwrapped(lines: readonly ByteString[], envelope: Envelope): ByteString[] {
  const unwrapper = envelope.start();
  const inner: ByteString[] = [];
  for (const [index, line] of lines.entries()) inner.push(...firstOf(unwrapper.take(line, index + 1), TRIAL_LINES[0]));
  return firstOf([...inner, ...(unwrapper.finish?.() ?? [])], TRIAL_LINES[1]).map(bareLine);
}

function firstOf(lines: Iterable<ByteString>, count: number): ByteString[] {
  const first: ByteString[] = [];
  for (const line of lines) if (line !== '' && first.push(line) === count) break;
  return first;
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** One way to read some lines, tried out so that it can be compared with others. */
export class Trial {
  readonly layout: Layout | undefined;
  /** The lines are a log, but an option has to say how to read it. */
  readonly needsOption: boolean;
  private readonly fit: Fit | undefined;
  private knownMerits: readonly number[] | undefined;

  constructor(
    private readonly lines: readonly ByteString[],
    private readonly options: DetectOptions,
    found = layoutOrError(FirstLines.of(lines), options),
  ) {
    this.needsOption = found instanceof UrltallyError && found.code === 'NEEDS_OPTION';
    this.layout = found instanceof UrltallyError ? undefined : found;
    this.fit = this.layout && new Fit(this.layout, lines);
  }

  /** Stops at the first URL, so it is much cheaper than `urls`. */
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

  get hasTimes(): boolean {
    return (this.fit?.times ?? 0) > 0.5;
  }

  /** The URLs, and their sites, statuses and times. */
  get valuesRead(): number {
    return this.merits[1] ?? 0;
  }

  /** The scores by which trials are compared, the most important first. */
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

function layoutOrError(lines: FirstLines, options: DetectOptions): Layout | UrltallyError {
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

/**
 * False where a trial of these lines is sure to have fewer `valuesRead` than this one, since too many of them hold no
 * time.
 */
export function mayReadAsMuch(trial: Trial, lines: readonly ByteString[], options: DetectOptions): boolean {
  const most = VALUES_A_LINE * lines.length;
  let lacking = 0;
  // Escapes and JSON's numbers can write a time in other ways, and so can a format that the user describes.
  const lacksTime = (line: ByteString) => !line.includes('\\') && !line.includes('{') && !mayHoldTime(line);
  return saysFormat(options) || !lines.some((line) => lacksTime(line) && most - ++lacking < trial.valuesRead);
}

/** Above zero where the first reads the lines better. */
function compareTrials(a: Trial, b: Trial): number {
  return a.merits.map((merit, index) => merit - (b.merits[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}
