import { BLOCK_BYTES } from '../../decode/lines.js';
import type { Bytes } from '../../decode/lookahead.js';
import type { Layout } from '../../formats/records/layout.js';
import { asBuffers } from '../../sources/contract/source.js';
import { type FileRange, readFileNow, readRange, readSmallFileNow } from '../../sources/file/read.js';
import type { Download } from '../../sources/objects/download.js';
import { copyBytes } from '../../util/buffers.js';
import { asInputError, type UrltallyError } from '../../util/errors.js';
import { Scratch } from '../../util/scratch.js';
import { LineRecorder, type LineStats, type NumberedInput, RejectsInMemory } from '../job/line-stats.js';
import type {
  BlockTask,
  DrainAnswer,
  FetchTask,
  FilesTask,
  LocalTask,
  RangeTask,
  Setup,
  TaskAnswer,
  WholeFile,
} from './messages.js';
import { SharedMemory } from './messages.js';
import { type Opening, openChecked } from './open-checked.js';
import { Scanner } from './scanner.js';

interface Stored {
  read(): Bytes | Promise<Bytes>;
  readonly file?: WholeFile;
}

/** Does the tasks of one thread, and holds what they counted. */
export class TaskRunner {
  readonly shared: SharedMemory;
  private readonly scanner: Scanner;
  private readonly spills: Scratch;
  private readonly rejects: Scratch | undefined;
  private readonly readBuffer = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  private readonly listed = new GrowingOutput();
  private counted = 0;
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly setup: Setup) {
    const { job, tableBytes, tempDir, usesKernel } = setup;
    this.shared = new SharedMemory(setup.shared);
    const scratch = () => new Scratch(tempDir, (fd) => this.shared.adopt(fd));
    this.spills = scratch();
    const onListed = job.listsUrls ? (bytes: Buffer) => this.listed.append(bytes) : undefined;
    this.scanner = new Scanner(job, { tableBytes, scratch: this.spills, usesKernel, onListed });
    this.rejects = setup.keepsRejects ? scratch() : undefined;
  }

  async run(task: LocalTask | FetchTask): Promise<TaskAnswer> {
    switch (task.kind) {
      case 'range':
      case 'block':
        return this.scanSome(task);
      case 'files':
        return this.countEach(task, (index) => {
          const file = task.inputs[index] as WholeFile;
          const { end, endsAtSize } = file;
          const read = () =>
            readSmallFileNow(file, end, this.readBuffer) ??
            asBuffers(readFileNow(file, this.readBuffer, endsAtSize ? end : undefined));
          return { file, read };
        });
      case 'objects':
        return this.countObjects(task);
    }
  }

  drain(): DrainAnswer {
    const answer = { ...this.scanner.drain(this.setup.spillsRows), counted: this.counted };
    // The main thread closes these files when it has read them.
    this.spills.letGo();
    this.rejects?.letGo();
    return answer;
  }

  close(): void {
    this.scanner.table.kernel.release();
  }

  private async scanSome(task: RangeTask | BlockTask): Promise<TaskAnswer> {
    const { layout, output } = task;
    if (output) this.listed.startIn(output);
    const stats = await this.stats(task, (recorder) =>
      task.kind === 'range'
        ? this.countRange(task.range, layout, recorder)
        : this.countLines(Buffer.from(task.buffer, 0, task.length), layout, recorder),
    );
    if (!output) return { stats: [stats] };
    const rest = this.scanner.finishListing(layout);
    return { stats: [stats], listed: { ...rest, urls: this.listed.bytes } };
  }

  private async countObjects(task: FetchTask): Promise<TaskAnswer> {
    const fetcher = new (await import('./fetcher.js')).Fetcher(task);
    const answer = await this.countEach(task, async (index) => {
      const download = fetcher.downloads[index] as Download;
      await download.begun();
      return { read: async () => (await download.whole()) ?? download };
    }).catch((error: unknown) => {
      fetcher.finish();
      throw error;
    });
    return { ...answer, outcome: fetcher.finish() };
  }

  private async countEach(
    { inputs, settled }: FilesTask | FetchTask,
    storedAt: (index: number) => Stored | Promise<Stored>,
  ): Promise<TaskAnswer> {
    const stats: LineStats[] = [];
    let unsettled: Layout | undefined;
    const settle = (detected: Layout) => {
      const layout = settled[detected.schemaGroup ?? ''];
      if (layout) return layout;
      unsettled = detected;
      throw new Error('its schema group is not settled');
    };
    for (const [index, input] of inputs.entries()) {
      const stored = await storedAt(index);
      const own = await this.stats(input, (recorder) => this.countWhole(input.name, stored, recorder, settle));
      if (unsettled) return { stats, unsettled };
      stats.push(own);
    }
    return { stats };
  }

  /** Several tasks may be fetching, but they count in turn, because an input's rejects must lie together in their file. */
  private stats(input: NumberedInput, read: (recorder: LineRecorder) => void | Promise<void>): Promise<LineStats> {
    const stats = this.lastTurn.then(async () => {
      const recorder = new LineRecorder(input, this.rejectStore());
      let failure: UrltallyError | undefined;
      try {
        await read(recorder);
      } catch (error) {
        failure = asInputError(error);
      }
      this.scanner.endLines(recorder);
      this.counted += recorder.counts.counted;
      return recorder.finish(failure);
    });
    this.lastTurn = stats;
    return stats;
  }

  /** A job that lists URLs is never drained, so a file of its rejects would only grow. */
  private rejectStore(): Scratch | RejectsInMemory | undefined {
    return this.rejects && this.setup.job.listsUrls ? new RejectsInMemory() : this.rejects;
  }

  private countLines(lines: Buffer, layout: Layout, recorder: LineRecorder): void {
    const before = recorder.counts.lines;
    this.scanner.scan(lines, layout, recorder);
    this.shared.advance(0, recorder.counts.lines - before);
  }

  private countRange(range: FileRange, layout: Layout, recorder: LineRecorder): void {
    for (const length of readRange(range, this.scanner.inputBuffer)) {
      const before = recorder.counts.lines;
      this.scanner.scanInput(length, layout, recorder);
      this.shared.advance(length, recorder.counts.lines - before);
    }
  }

  private async countWhole(name: string, stored: Stored, recorder: LineRecorder, settle: Opening['settle']) {
    let bytesRead = 0;
    const bytes = this.shared.metered(await stored.read(), (length) => {
      bytesRead += length;
    });
    if (stored.file?.batch) return this.countBatch(bytes, stored.file.batch, recorder);
    const opening = { name, job: this.setup.job, recorder, settle, file: stored.file };
    const input = await openChecked(bytes, opening).catch((error: unknown) => {
      this.shared.advance(-bytesRead, 0);
      throw error;
    });
    try {
      // A range is read straight into the kernel's input buffer, which saves a copy of all that is left.
      if (stored.file && input.isVerbatim && bytesRead < stored.file.end) {
        this.shared.advance(-bytesRead, 0);
        this.countRange(stored.file, input.layout, recorder);
      } else if (input.onlyBlock) this.countLines(input.onlyBlock, input.layout, recorder);
      else {
        for await (const block of input.blocks) this.countLines(block.bytes, block.layout, recorder);
      }
    } finally {
      input.close();
    }
  }

  private async countBatch(
    stored: Bytes,
    batch: NonNullable<WholeFile['batch']>,
    recorder: LineRecorder,
  ): Promise<void> {
    const { withSample } = await import('./stream-sample.js');
    const { bytes, reading, close, ...opening } = await withSample(stored, batch, this.setup.job);
    recorder.batch = reading;
    try {
      const input = await openChecked(bytes, { ...opening, name: '', recorder });
      for await (const block of input.blocks) this.countLines(block.bytes, block.layout, recorder);
    } finally {
      close();
    }
  }
}

/** Shared memory for a task's URLs, which is replaced by a larger one when they do not fit. */
class GrowingOutput {
  private buffer: Buffer = Buffer.alloc(0);
  private length = 0;

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  startIn(memory: SharedArrayBuffer): void {
    [this.buffer, this.length] = [Buffer.from(memory), 0];
  }

  append(more: Buffer): void {
    if (this.length + more.length > this.buffer.length) {
      const larger = Buffer.from(new SharedArrayBuffer((this.length + more.length) * 2));
      copyBytes(this.bytes, larger, 0);
      this.buffer = larger;
    }
    this.length += copyBytes(more, this.buffer, this.length);
  }
}
