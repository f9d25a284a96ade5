import type { Layout } from '../formats/records/layout.js';
import type { Source } from '../sources/contract/source.js';
import { splitUrl } from '../sources/objects/bucket.js';
import { RANGE_BYTES, type RequestLimiter, rangesAtOnce } from '../sources/objects/request-limiter.js';
import type { FilesTask, ObjectsTask } from './worker/messages.js';

const MAX_FILES = 256;
const MAX_OBJECTS = 64;
/** A task's requests are over only when all its objects are counted, so each worker needs several to keep fetching. */
const FETCH_TASKS_A_WORKER = 4;

export interface BatchOptions {
  readonly taskBytes: number;
  readonly workers: number;
  readonly limiter: RequestLimiter;
}

/** Gathers consecutive files, or objects of one bucket, into a task. */
export class Batch {
  bytes = 0;
  private readonly files: FilesTask['inputs'][number][] = [];
  private readonly objects: ObjectsTask['inputs'][number][] = [];

  constructor(private readonly options: BatchOptions) {}

  get isEmpty(): boolean {
    return this.files.length + this.objects.length === 0;
  }

  get isFull(): boolean {
    const { taskBytes, workers, limiter } = this.options;
    const mostObjects = Math.min(MAX_OBJECTS, limiter.limit / workers / FETCH_TASKS_A_WORKER);
    return this.bytes >= taskBytes || this.files.length >= MAX_FILES || this.objects.length >= mostObjects;
  }

  /** An object that is read in ranges has a task to itself. */
  takes({ name, object }: Source): boolean {
    const [first] = this.objects;
    if (!object) return !first;
    return first ? object.size <= RANGE_BYTES && splitUrl(first.name).root === splitUrl(name).root : this.isEmpty;
  }

  add(input: number, { name, object, path = '', identity, size = 0, endsAtSize, knownLines }: Source): void {
    const known = knownLines ? { knownLines } : undefined;
    if (object) this.objects.push({ input, name, ...object, ...known });
    else
      this.files.push({
        input,
        name,
        path,
        identity,
        start: 0,
        end: size,
        ...(endsAtSize && { endsAtSize }),
        ...known,
      });
    this.bytes += size;
  }

  task(settled: Readonly<Record<string, Layout>>): FilesTask | ObjectsTask {
    const { workers, limiter } = this.options;
    const [first] = this.objects;
    if (!first) return { kind: 'files', inputs: this.files, settled };
    return { kind: 'objects', inputs: this.objects, settled, rangesAtOnce: rangesAtOnce(first.size, limiter, workers) };
  }
}
