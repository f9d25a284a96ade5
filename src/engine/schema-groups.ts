// A schema group is a set of inputs that share one layout, which no single one of them need show. It is settled once, on the
// main thread, so that the result does not depend on how lines were split into files.
import { linesOf } from '../decode/lines.js';
import { openInput } from '../decode/open.js';
import { quirksOf } from '../formats/parser.js';
import type { Inference } from '../formats/records/format.js';
import type { Layout } from '../formats/records/layout.js';
import { bareLine } from '../formats/records/lines.js';
import { type InputToRead, type Listing, readAhead } from '../sources/listing.js';
import type { Stores } from '../sources/stores.js';
import { asInputError } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import type { Job } from './job/job.js';

const BRIEF_SAMPLE_BYTES = 4 * MIB;
const BRIEF_SAMPLE_INPUTS = 1000;
const LINES_BETWEEN_CHECKS = 64;
const BRIEF_OBJECTS_AHEAD = 16;
const COMPLETE_OBJECTS_AHEAD = 128;

/**
 * - `once`: the first lines decide, and a line that contradicts them is an error
 * - `tentative`: the same, for a caller that will then count again
 * - `complete`: every line is looked at first
 */
export type InferenceMode = 'once' | 'tentative' | 'complete';

/** An input, as its place in its listing. */
interface ListedInput {
  readonly listing: Listing;
  readonly index: number;
}

export class SchemaGroups {
  /** Those that are settled, by schema group. Plain data, which tasks carry to the workers. */
  readonly settled: Record<string, Layout> = {};
  private readonly inferences = new Map<string, Promise<Layout>>();
  private isStopped = false;

  constructor(
    private readonly stores: Stores,
    private readonly job: Job,
    private readonly mode: InferenceMode,
  ) {}

  /** `detected` is the layout that an input's first lines gave. A stream cannot be read again, so it gives those lines. */
  settle(detected: Layout, { listing, index }: ListedInput, streamLines?: Iterable<string>): Promise<Layout> {
    const { schemaGroup = '' } = detected;
    const inference = this.inferences.has(schemaGroup) ? undefined : quirksOf(detected).inference?.(schemaGroup);
    if (inference) {
      for (const line of streamLines ?? []) inference.add(line);
      const settling = this.conclude(inference, detected, listing, index).then(
        (layout) => (this.settled[schemaGroup] = layout),
      );
      this.inferences.set(schemaGroup, settling);
    }
    return this.inferences.get(schemaGroup) ?? Promise.resolve(detected);
  }

  stop(): void {
    this.isStopped = true;
  }

  private async conclude(
    inference: Inference,
    { format, dialect }: Layout,
    listing: Listing,
    asking: number,
  ): Promise<Layout> {
    const { stores, mode } = this;
    const isBrief = mode !== 'complete';
    const inputs = readAhead(listing, stores, isBrief ? BRIEF_OBJECTS_AHEAD : COMPLETE_OBJECTS_AHEAD);
    const isWhole = await this.read(inputs, format, inference, isBrief);
    if (!inference.hasLines && !isWhole) {
      const source = listing.at(asking);
      await this.read([{ source, chunks: stores.read(source) }], format, inference, true);
    }
    return { ...inference.layout(mode === 'tentative' && !isWhole), dialect };
  }

  /** Adds the lines of the inputs that are of this format. It returns false if it left some of them out. */
  private async read(
    inputs: AsyncIterable<InputToRead> | InputToRead[],
    format: string,
    inference: Inference,
    isBrief: boolean,
  ) {
    let [bytesRead, inputsRead, isWhole] = [0, 0, true];
    const isDone = () => this.isStopped || (isBrief && (bytesRead > BRIEF_SAMPLE_BYTES || inference.isEnough));
    for await (const { source, chunks } of inputs) {
      if (source.address === undefined) {
        isWhole = false;
        continue;
      }
      if ((inputsRead > 0 && isDone()) || (isBrief && inputsRead === BRIEF_SAMPLE_INPUTS)) return false;
      inputsRead++;
      try {
        const input = await openInput(chunks, source.name, this.job.input);
        try {
          if (input.layout.format !== format) continue;
          for await (const { bytes } of input.blocks) {
            for (const [number, line] of linesOf(bytes).entries()) {
              inference.add(bareLine(line));
              bytesRead += line.length;
              if (number % LINES_BETWEEN_CHECKS === LINES_BETWEEN_CHECKS - 1 && isDone()) return false;
            }
          }
        } finally {
          input.close();
        }
      } catch (error) {
        // Counting will meet a lasting fault too, and report it. After a passing one, it would read lines that were not looked at.
        if (source.object && asInputError(error).code === 'INPUT_UNREADABLE') isWhole = false;
      }
    }
    return isWhole;
  }
}
