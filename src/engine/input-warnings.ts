// The doubts about a run's inputs that only their line stats together can show. They are fed in input order.
import { plural, withCommas } from '../util/messages.js';
import type { FilledFields, LayoutNote, LineStats } from './job/line-stats.js';
import { RepeatedRequests } from './job/repeated-requests.js';

type Warn = (warning: string, input?: string) => void;

/** Of the inputs with one kind of fault, this many are named in warnings. */
export const MAX_INPUTS_NAMED = 5;

/**
 * Warns of each input that has records, none of which was counted or filtered. That is how a wrong format looks when it
 * rejects nothing.
 */
class FruitlessInputs {
  private found = 0;
  private current:
    | { input: number; name: string; format: string; records: number; isRead: boolean; cause: string }
    | undefined;

  constructor(private readonly warn: Warn) {}

  add({ input, name, counts, layout, firstReject, firstSkipReason }: LineStats): void {
    if (this.current?.input !== input) this.endInput();
    this.current ??= { input, name, format: '', records: 0, isRead: false, cause: '' };
    this.current.format ||= layout?.format ?? '';
    this.current.records += counts.lines - counts.nonRecords;
    this.current.isRead ||= counts.counted + counts.filtered > 0;
    if (firstReject) this.current.cause ||= `rejected because ${firstReject.reason}`;
    if (firstSkipReason) this.current.cause ||= `skipped because ${firstSkipReason}`;
  }

  close(): void {
    this.endInput();
    if (this.found > MAX_INPUTS_NAMED) this.warn(`nothing was counted in ${this.found} inputs in all`);
  }

  private endInput(): void {
    const { current } = this;
    this.current = undefined;
    if (!current || current.records === 0 || current.isRead || ++this.found > MAX_INPUTS_NAMED) return;
    const { name, format, records, cause } = current;
    const remedy = 'Check that it is an access log of that format';
    this.warn(
      `nothing was counted in its ${plural(records, 'record')}, read as ${format}; one was ${cause}. ${remedy}`,
      name,
    );
  }
}

/** Each input is detected by itself, so a small one may show less of a URL, or more, than its neighbours. */
class UnlikeNeighbours {
  private folder = '';
  private hasWarned = false;
  private readonly byWordCounts = new Map<string, { input: string; layout: LayoutNote }>();

  constructor(private readonly warn: Warn) {}

  add({ name: input, layout }: LineStats): void {
    if (!layout?.wordCounts || this.hasWarned) return;
    const folder = input.slice(0, input.lastIndexOf('/') + 1);
    if (folder !== this.folder) this.byWordCounts.clear();
    this.folder = folder;
    const other = this.byWordCounts.get(layout.wordCounts) ?? { input, layout };
    this.byWordCounts.set(layout.wordCounts, other);
    const isInferred = layout.format === 'found' || other.layout.format === 'found';
    this.hasWarned = isInferred && urlPartsOf(layout) !== urlPartsOf(other.layout);
    if (this.hasWarned)
      this.warn(
        `its lines look like those of ${other.input}, but only one of the two is read with a host or query, so a URL may be in two rows. Put the right layout in the config`,
        input,
      );
  }
}

const urlPartsOf = ({ format, detail = '' }: LayoutNote) =>
  `${format === 'vhost' || detail.includes('host')} ${detail.includes('query')}`;

const COMPRESSED_ENDING = /\.(?:gz|zst|br)$/i;
/** A file and its copy are listed near each other. */
const NAMES_REMEMBERED = 4096;

/** Warns of a log that lies beside its compressed copy, as `gzip -k` or a logrotate that is under way leaves it. */
class CompressedCopies {
  private found = 0;
  private current: { input: number; name: string; lines: number } | undefined;
  private readonly byPlainName = new Map<string, { name: string; lines: number }>();

  constructor(private readonly warn: Warn) {}

  add({ input, name, counts }: LineStats): void {
    if (this.current?.input !== input) this.endInput();
    this.current ??= { input, name, lines: 0 };
    this.current.lines += counts.lines;
  }

  endInput(): void {
    const { current, byPlainName } = this;
    this.current = undefined;
    if (!current?.lines) return;
    const plainName = current.name.replace(COMPRESSED_ENDING, '');
    const other = byPlainName.get(plainName);
    if (byPlainName.size === NAMES_REMEMBERED) byPlainName.clear();
    byPlainName.set(plainName, current);
    if (other?.lines === current.lines && other.name !== current.name && ++this.found <= MAX_INPUTS_NAMED)
      this.warn(
        `it may be a copy of ${other.name}, which has as many lines, and both are counted. If so, name only one`,
        current.name,
      );
  }
}

const MAX_NOTES = 20;
/** Fewer records may all lack a value by chance. */
const RECORDS_TO_RULE_OUT_VALUES = 10;

export class InputWarnings {
  /** The first of the inputs that hold only messages. */
  readonly passedOver: string[] = [];
  private readonly messages = { lines: 0, inputs: 0, first: '' };
  private readonly fruitless: FruitlessInputs;
  private readonly neighbours: UnlikeNeighbours;
  private readonly copies: CompressedCopies;
  private readonly repeats = new RepeatedRequests();
  private readonly inputsByNote = new Map<string, Set<string>>();
  private filled: FilledFields | undefined;

  constructor(private readonly warn: Warn) {
    this.fruitless = new FruitlessInputs(warn);
    this.neighbours = new UnlikeNeighbours(warn);
    this.copies = new CompressedCopies(warn);
  }

  /** `linesBefore` are those of the same input. */
  add(stats: LineStats, linesBefore: number): void {
    const { name, layout, counts, notes, firstMessage, firstRequests, filledFields } = stats;
    const { messages } = this;
    this.fruitless.add(stats);
    this.neighbours.add(stats);
    this.copies.add(stats);
    for (const [warning, line] of notes ?? []) this.note(name, linesBefore + line, warning);
    messages.lines += counts.messages;
    if (firstMessage) messages.first ||= `${name} line ${linesBefore + firstMessage}`;
    if (layout?.format === 'messages' && ++messages.inputs <= MAX_INPUTS_NAMED) this.passedOver.push(name);
    if (firstRequests) this.repeats.add(name, firstRequests);
    if (!filledFields) return;
    const { records, empty } = this.filled ?? { ...filledFields, records: 0 };
    this.filled = {
      records: records + filledFields.records,
      empty: empty.filter((field) => filledFields.empty.includes(field)),
    };
  }

  conclude(): void {
    this.fruitless.close();
    this.copies.endInput();
    for (const warning of [this.repeats.warning(), this.ofMessages(), this.ofEmptyFields()])
      if (warning) this.warn(warning);
  }

  private note(input: string, line: number, warning: string): void {
    const inputs = this.inputsByNote.get(warning) ?? new Set();
    if (inputs.has(input) || inputs.size === MAX_INPUTS_NAMED || this.inputsByNote.size === MAX_NOTES) return;
    this.inputsByNote.set(warning, inputs.add(input));
    this.warn(`line ${line}: ${warning}`, input);
  }

  private ofMessages(): string | undefined {
    const { lines, inputs, first } = this.messages;
    if (lines === 0) return undefined;
    const more = inputs > MAX_INPUTS_NAMED ? ` and ${inputs - MAX_INPUTS_NAMED} more` : '';
    const which =
      inputs > 0
        ? `These hold nothing else, as an error log does: ${this.passedOver.join(', ')}${more}`
        : `The first is ${first}`;
    return `passed over ${plural(lines, 'line')} with messages, which are no requests. ${which}`;
  }

  private ofEmptyFields(): string | undefined {
    const { records = 0, empty = [] } = this.filled ?? {};
    if (records < RECORDS_TO_RULE_OUT_VALUES || empty.length === 0) return undefined;
    return `the first ${withCommas(records)} records all have an empty ${empty.join(' and ')}, so the server may not log it. Numbers that go by it then say nothing`;
  }
}
