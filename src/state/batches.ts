// The batches that were pushed to a server, in its state folder. A batch is safe as soon as its file has its lasting name,
// and is in the total once the total holds its id. Until then, whoever opens the state counts it from that file.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Job } from '../engine/job/job.js';
import type { Resources } from '../engine/resources.js';
import type { Source } from '../sources/contract/source.js';
import { fileIdentity } from '../sources/file/read.js';
import { syncFolder } from '../sources/file/write.js';
import type { ByteString } from '../uri/bytes.js';
import { causeOf, InputChanged, systemCode, tallyRefused } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import { type Extent, uniqueName } from '../util/scratch.js';
import { entriesStartingWith, hashOf, isEmpty, numberBytes, numberIn } from './inputs/entries.js';

const ID_BYTES = 12;
const HOUR_BYTES = 3;
const HOUR = 3_600_000;
/** So an id is known for at least a day. */
const HOURS_KNOWN = 25;

export const batchIdOf = (text: string): ByteString => hashOf(text, ID_BYTES);
/** For a batch that cannot be told from another with the same bytes. */
export const uniqueBatchId = (): ByteString => randomBytes(ID_BYTES).toString('latin1');

/** What a tally remembers of a batch. */
export const batchEntryOf = (id: ByteString, now: number): ByteString =>
  id + numberBytes(Math.floor(now / HOUR), HOUR_BYTES);
export const idInEntry = (entry: ByteString): ByteString => entry.slice(0, ID_BYTES);

export function* recentEntries(entries: Iterable<ByteString>, now: number): Generator<ByteString> {
  for (const entry of entries) if (numberIn(entry.slice(ID_BYTES)) >= Math.floor(now / HOUR) - HOURS_KNOWN) yield entry;
}

export const holdsBatch = (lists: readonly Extent[], id: ByteString): boolean =>
  lists.some((list) => !isEmpty(list) && !entriesStartingWith(id, list, ID_BYTES + HOUR_BYTES).next().done);

export interface Batch {
  readonly id: ByteString;
  readonly stream: string;
  /** The number of the stream's sample that it is read with, or 0. */
  readonly sample: number;
  /** The format that its sender's protocol shows, if it does. */
  readonly format?: string | undefined;
}

/** A body that is still arriving, or has not been accepted yet. */
export interface Draft {
  readonly path: string;
  readonly file: FileHandle;
}

const BATCH = /^batch-([\da-f]+)-(\d+)(?:\.(\w+))?-(.+)$/;
const SAMPLE = /^sample-(\d+)-(.+)$/;
const JOB = 'job.json';
const MOST_REFUSED = { bytes: 64 * MIB, files: 1000 };

export const isServed = (state: string): boolean => existsSync(join(state, '.batches'));

export class BatchFolder {
  readonly path: string;
  private readonly refusedPath: string;

  constructor(state: string) {
    [this.path, this.refusedPath] = [join(state, '.batches'), join(state, '.refused')];
  }

  /** For the one server that writes to it. The job is kept so that other commands can count its batches. */
  prepare({ config, input, select, periods, by, depth, routes, metrics }: Job): void {
    for (const name of this.names()) if (name.endsWith('.tmp')) rmSync(join(this.path, name), { force: true });
    const draft = join(this.path, uniqueName());
    // Every later release must read these keys, so the job's other ones, which are the engine's own, stay out.
    const job = { config, input: { ...input, space: undefined }, select, periods, by, depth, routes, metrics };
    writeFileSync(draft, JSON.stringify(job), { flush: true });
    renameSync(draft, join(this.path, JOB));
    syncFolder(this.path);
  }

  make(): void {
    if (mkdirSync(this.path, { recursive: true, mode: 0o700 })) syncFolder(join(this.path, '..'));
  }

  job({ tempDir, pageBytes }: Resources): Job {
    const job = this.readJson<Job>(JOB, 'Start its server, which writes it again');
    return { ...job, input: { ...job.input, space: { tempDir, pageBytes } } };
  }

  readJson<Content>(name: string, remedy: string): Content {
    const path = join(this.path, name);
    try {
      return JSON.parse(readFileSync(path, 'utf8'));
    } catch (error) {
      throw tallyRefused(`${path} cannot be read: ${causeOf(error)}. ${remedy}`);
    }
  }

  /** Those that were accepted. Some may be in the total already. */
  batches(): Batch[] {
    return this.names().flatMap((name) => {
      const [, id, sample, format, stream = ''] = BATCH.exec(name) ?? [];
      return id ? { id: Buffer.from(id, 'hex').toString('latin1'), stream, format, sample: Number(sample) } : [];
    });
  }

  /** The number of each stream's latest sample. */
  samples(): Map<string, number> {
    return new Map(this.allSamples().sort(([, a], [, b]) => a - b));
  }

  /** `path` is that of its draft, if it has not been accepted yet. */
  sourceOf(own: Batch, path = this.pathOf(own)): Source {
    const { stream, sample, format } = own;
    try {
      const stats = statSync(path, { bigint: true });
      const batch = { format, samplePath: sample > 0 ? this.samplePath(stream, sample) : undefined };
      return {
        name: stream,
        shortName: stream,
        path,
        identity: fileIdentity(stats, path),
        size: Number(stats.size),
        batch,
      };
    } catch (error) {
      throw systemCode(error) === 'ENOENT' ? new InputChanged() : error;
    }
  }

  async startDraft(): Promise<Draft> {
    const path = join(this.path, uniqueName());
    return { path, file: await open(path, 'wx', 0o600) };
  }

  /** The draft must have been synced. The batch outlasts a power cut only after `sync`. */
  accept({ path }: Draft, batch: Batch): Promise<void> {
    return rename(path, this.pathOf(batch));
  }

  async sync(): Promise<void> {
    const folder = await open(this.path, 'r');
    await folder.sync().finally(() => folder.close());
  }

  async addSample(stream: string, number: number, text: ByteString): Promise<void> {
    const { path, file } = await this.startDraft();
    try {
      await file.writeFile(text, 'latin1');
      await file.datasync();
      await rename(path, this.samplePath(stream, number));
      await this.sync();
    } finally {
      await file.close();
      await rm(path, { force: true });
    }
  }

  /** They must be gone for good before the total forgets their ids. */
  async remove(batches: readonly Batch[]): Promise<void> {
    for (const batch of batches) await rm(this.pathOf(batch), { force: true });
    if (batches.length > 0) await this.sync();
  }

  /** Removes the samples that are neither a stream's latest, nor used by a batch. `arriving` have no lasting name yet. */
  tidySamples(arriving: readonly Omit<Batch, 'id'>[]): void {
    const used = [...[...this.batches(), ...arriving].map(({ stream, sample }) => [stream, sample]), ...this.samples()];
    const kept = new Set(used.map(String));
    for (const sample of this.allSamples())
      if (!kept.has(String(sample))) rmSync(this.samplePath(...sample), { force: true });
  }

  /** Keeps a body that cannot be read, in place of the oldest where there is no room. It gives the file, if it was kept. */
  keepRefused({ path }: Draft, stream: string, now: number): string | undefined {
    let left = MOST_REFUSED.bytes - statSync(path).size;
    if (left < 0) return undefined;
    mkdirSync(this.refusedPath, { recursive: true, mode: 0o700 });
    for (const [index, name] of readdirSync(this.refusedPath).sort().reverse().entries()) {
      left -= statSync(join(this.refusedPath, name)).size;
      if (left < 0 || index + 1 >= MOST_REFUSED.files) rmSync(join(this.refusedPath, name));
    }
    const time = new Date(now).toISOString().replaceAll(':', '');
    const kept = join(this.refusedPath, `${time}-${randomBytes(3).toString('hex')}-${stream}`);
    renameSync(path, kept);
    return kept;
  }

  private names(): string[] {
    return existsSync(this.path) ? readdirSync(this.path) : [];
  }

  private allSamples(): [stream: string, number: number][] {
    return this.names().flatMap((name) => {
      const [, number, stream] = SAMPLE.exec(name) ?? [];
      return stream ? [[stream, Number(number)] as [string, number]] : [];
    });
  }

  private pathOf({ id, stream, sample, format }: Batch): string {
    return join(
      this.path,
      `batch-${Buffer.from(id, 'latin1').toString('hex')}-${sample}${format ? `.${format}` : ''}-${stream}`,
    );
  }

  private samplePath(stream: string, number: number): string {
    return join(this.path, `sample-${number}-${stream}`);
  }
}
