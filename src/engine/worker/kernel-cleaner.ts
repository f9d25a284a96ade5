import { readRange } from '../../sources/file/read.js';
import { copyBytes } from '../../util/buffers.js';
import { asInputError, type UrltallyError } from '../../util/errors.js';
import { Scratch } from '../../util/scratch.js';
import { LineRecorder, RejectsInMemory } from '../job/line-stats.js';
import type { CleanAnswer, CleanTask, Setup } from './messages.js';
import { Scanner } from './scanner.js';

/** Does a worker's tasks for `clean`. */
export class KernelCleaner {
  private readonly scanner: Scanner;
  private output: Buffer = Buffer.alloc(0);
  private length = 0;

  constructor(private readonly setup: Setup) {
    const { job, tableBytes, tempDir, usesKernel, module } = setup;
    const onListed = (bytes: Buffer) => this.append(bytes);
    this.scanner = new Scanner(job, { tableBytes, scratch: new Scratch(tempDir), usesKernel, module, onListed });
  }

  clean({ lines, output }: CleanTask): CleanAnswer {
    const { scanner } = this;
    const { layout } = lines;
    const recorder = new LineRecorder(lines, this.setup.keepsRejects ? new RejectsInMemory() : undefined);
    [this.output, this.length] = [Buffer.from(output), 0];
    let failure: UrltallyError | undefined;
    try {
      if (lines.kind === 'block') scanner.scan(Buffer.from(lines.buffer, 0, lines.length), layout, recorder);
      else
        for (const length of readRange(lines.range, scanner.inputBuffer)) scanner.scanInput(length, layout, recorder);
    } catch (error) {
      failure = asInputError(error);
    }
    const { requestsByRule, leftOut } = scanner.finishListing();
    return {
      stats: recorder.finish(failure),
      urls: this.output.subarray(0, this.length),
      requestsByRule,
      leftOut: recorder.counts.counted === 0 ? leftOut : undefined,
      revised: scanner.revisionOf(layout),
    };
  }

  private append(bytes: Buffer): void {
    const needed = this.length + bytes.length;
    if (needed > this.output.length) {
      const larger = Buffer.from(new SharedArrayBuffer(needed * 2));
      copyBytes(this.output.subarray(0, this.length), larger, 0);
      this.output = larger;
    }
    this.length += copyBytes(bytes, this.output, this.length);
  }
}
