// Shares a run's memory out among the main thread, the workers and their tables.
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { type Logger, option } from '../util/messages.js';
import type { ListSpace } from '../util/spool.js';
import { MAX_TABLE_BYTES } from '../wasm/kernel.js';

/** Node itself, the main thread's heap, and the blocks on their way to the workers. */
const MAIN_THREAD_BYTES = 104 * MIB;
/** A worker's heap and buffers, without its table. */
const WORKER_BYTES = 48 * MIB;
/** A small young generation keeps a worker's heap small, and frees spent buffers soon. */
const YOUNG_BYTES = 8 * MIB;
/** In a larger one, what belongs to a request in flight is freed without being copied first. */
const FETCHING_YOUNG_BYTES = 48 * MIB;
/** A store's client, and the code that fetches. */
const BUCKET_CLIENT_BYTES = 24 * MIB;
/** Connections, the bodies on their way to disk, and a page that is made while the workers go on. */
const SERVER_BYTES = 64 * MIB;
const LEAST_PAGE_BYTES = 24 * MIB;
const LEAST_DOWNLOAD_BYTES = 12 * MIB;
/** One input is held for this much memory. It takes about a fiftieth of it. */
const MEMORY_A_HELD_INPUT = 32 * KIB;
/** What a worker has beyond its heap. */
const TIGHT_SHARE_BYTES = 192 * MIB;
const LEAST_TABLE_BYTES = 8 * MIB;
const MAX_DEFAULT_BYTES = 4096 * MIB;
/** Beyond this, one main thread cannot keep more workers fed, and each has a table of its own. */
const MAX_DEFAULT_WORKERS = 16;

export interface ResourceOptions {
  readonly workers?: number | undefined;
  readonly memory?: number | undefined;
  readonly tempDir?: string | undefined;
  readonly usesBuckets?: boolean;
  /** Rows are ranked while the workers still hold their tables. */
  readonly keepsWorkers?: boolean;
  readonly isServer?: boolean;
  /** How many engines may run at a time, each with its own workers. Default: 1. */
  readonly engines?: number;
}

export interface Resources extends ListSpace {
  readonly workers: number;
  readonly tableBytes: number;
  /** The young generation of a worker's heap. */
  readonly youngBytes: number;
  /** What merging and sorting may use once the workers have gone. */
  readonly finishBytes: number;
  /** For requests in flight, and objects that wait to be counted. */
  readonly downloadBytes: number;
  /** For the pages of a Parquet file that one thread holds. */
  readonly pageBytes: number;
  /** The garbage that V8 leaves lying would be a large part of the memory. */
  readonly isTight: boolean;
}

export interface Machine {
  readonly cores: number;
  readonly memory: number;
}

export function planResources(options: ResourceOptions, logger: Logger, machine = thisMachine()): Resources {
  if (options.tempDir !== undefined && !existsSync(`${options.tempDir}/.`)) {
    throw new UrltallyError(
      'INVALID_OPTION',
      `${option('tempDir')} ${options.tempDir} is not a folder. Make it, or name another`,
    );
  }
  const memory = options.memory ?? Math.min(MAX_DEFAULT_BYTES, machine.memory * 0.75);
  const downloadBytes = Math.max(LEAST_DOWNLOAD_BYTES, memory / 24);
  const reserved =
    MAIN_THREAD_BYTES +
    (options.isServer ? SERVER_BYTES : 0) +
    (options.usesBuckets ? BUCKET_CLIENT_BYTES + downloadBytes : 0);
  const { engines = 1 } = options;
  const spare = (memory - reserved) / engines;
  const fitting = Math.floor(spare / (WORKER_BYTES + LEAST_TABLE_BYTES));
  const workers = Math.max(1, Math.min(options.workers ?? Math.min(machine.cores, MAX_DEFAULT_WORKERS), fitting));
  if (fitting < 1) {
    const least = (reserved + (WORKER_BYTES + LEAST_TABLE_BYTES) * engines) / MIB;
    logger.warn(
      { memory },
      `Node and one worker need about ${least}M, so the run may use more than ${Math.round(memory / MIB)}M`,
    );
  } else if (workers < (options.workers ?? 0)) {
    logger.warn(
      { workers },
      `the memory allows ${workers} of the ${options.workers} workers. Raise ${option('memory')} for more`,
    );
  }
  const share = spare / workers - WORKER_BYTES;
  const youngBytes = options.usesBuckets && share >= TIGHT_SHARE_BYTES ? FETCHING_YOUNG_BYTES : YOUNG_BYTES;
  const forRows = Math.min(MAX_TABLE_BYTES, Math.max(LEAST_TABLE_BYTES, share - youngBytes + YOUNG_BYTES));
  const tableBytes = Math.floor(forRows / (options.keepsWorkers ? 2 : 1));
  return {
    workers,
    tableBytes,
    youngBytes,
    finishBytes: tableBytes * workers,
    downloadBytes,
    pageBytes: Math.max(LEAST_PAGE_BYTES, share / 4),
    isTight: share < TIGHT_SHARE_BYTES,
    heldItems: Math.ceil(memory / MEMORY_A_HELD_INPUT),
    tempDir: options.tempDir ?? tmpdir(),
  };
}

/** The cores and memory that this process may use, within a container's limits (cgroup v2 or v1). */
export function thisMachine(read = readOrEmpty): Machine {
  const own = /^0::(.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? '/';
  // A limit may sit on any ancestor of the process's own group.
  const folders = own.split('/').map((_, depth, names) => `/sys/fs/cgroup${names.slice(0, depth + 1).join('/')}`);
  const quota = (text: string) =>
    text
      .split(/\s+/, 2)
      .map(Number)
      .reduce((allowed, period) => allowed / period);
  const least = (values: number[]) => Math.min(...values.filter((value) => value > 0));
  const v1Cpu = ['quota', 'period'].map((name) => read(`/sys/fs/cgroup/cpu/cpu.cfs_${name}_us`).trim()).join(' ');
  return {
    cores: Math.ceil(
      least([availableParallelism(), quota(v1Cpu), ...folders.map((folder) => quota(read(`${folder}/cpu.max`)))]),
    ),
    memory: least([
      totalmem(),
      Number(read('/sys/fs/cgroup/memory/memory.limit_in_bytes')),
      ...folders.map((folder) => Number(read(`${folder}/memory.max`))),
    ]),
  };
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}
