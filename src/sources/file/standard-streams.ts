// stdin, stdout and stderr: those of the process, or streams that stand in for them.
import { fstatSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Readable, Writable } from 'node:stream';
import { writeFully } from '../../util/scratch.js';
import { abandonable, type Source } from '../contract/source.js';
import type { Sink } from '../contract/store.js';
import { streamSource } from '../contract/stream.js';
import { fileIdentity, readDescriptor, readPipe } from './read.js';
import { attempt, FileSink, isStdout, writeFailure } from './write.js';

export interface StandIns {
  readonly stdin: Readable;
  readonly stdout: Writable;
  readonly stderr: Writable;
}

export class StandardStreams {
  /**
   * - `owned`: the command has the process's streams to itself
   * - `shared`: a program that uses the library may be watching `process.stdout`, so that is never gone around
   */
  constructor(private readonly streams: 'owned' | 'shared' | StandIns) {}

  get standIns(): StandIns | undefined {
    return typeof this.streams === 'string' ? undefined : this.streams;
  }

  stdin(): Source {
    if (this.standIns) return streamSource('stdin', this.standIns.stdin);
    const stats = fstatSync(0, { bigint: true });
    const source = { name: 'stdin', shortName: 'stdin', identity: fileIdentity(stats, '-') };
    const isPipe = (stats.isFIFO() || stats.isSocket()) && process.platform !== 'win32';
    if (isPipe) return { ...source, stream: abandonable((signal) => readPipe(0, signal)) };
    return stats.isFile()
      ? { ...source, stream: { read: () => readDescriptor(0) } }
      : { ...streamSource('stdin', process.stdin), ...source };
  }

  /** For stdout, stderr or a file. */
  sink(target: string, isAtomic = true): Sink {
    if (target === '/dev/stderr') return streamSink((this.standIns ?? process).stderr, 'stderr');
    if (!isStdout(target)) return new FileSink(target, isAtomic);
    const isFile = this.streams === 'owned' && attempt('stdout', () => fstatSync(1).isFile());
    return isFile ? STDOUT_FILE : streamSink((this.standIns ?? process).stdout, 'stdout');
  }

  /** node:tty brings in streams and sockets, which would slow every start. So it is asked only about a device. */
  isTerminal(fd: 0 | 1 | 2): boolean {
    try {
      if (this.standIns || !fstatSync(fd).isCharacterDevice()) return false;
    } catch {
      return false;
    }
    return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(fd);
  }
}

/** A file never makes a writer wait, so it needs no stream, and streams take long to load. */
const STDOUT_FILE: Sink = {
  write: (bytes) => attempt('stdout', () => writeFully(1, bytes)),
  commit() {},
  discard() {},
};

function streamSink(stream: Writable, name: string): Sink {
  // The callback of `write` hears of every error.
  stream.on('error', () => {});
  return {
    write: (bytes) =>
      new Promise((resolve, reject) => {
        attempt(name, () => stream.write(bytes, (error) => (error ? reject(writeFailure(name, error)) : resolve())));
      }),
    commit() {},
    discard() {},
  };
}
