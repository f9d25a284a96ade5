// The file of `--summary`. After a failed run it must not go on saying that all is well.
import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { fill, type Sink } from '../sources/contract/store.js';
import { readBetween } from '../sources/file/read.js';
import { FileSink, isStdout } from '../sources/file/write.js';
import type { Stores } from '../sources/stores.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import { printableJson } from '../util/messages.js';
import type { ListSpace } from '../util/spool.js';

export interface RunFailure {
  readonly code: string;
  readonly message: string;
}

export const runFailureOf = (error: unknown): RunFailure =>
  error instanceof UrltallyError ? error : { code: 'INTERNAL', message: `an unexpected fault: ${causeOf(error)}` };

const HEAD_BYTES = 4 * KIB;

export const summaryBytes = (summary: object): Buffer => Buffer.from(`${printableJson(summary, 2)}\n`);

const failureBytes = ({ code, message }: RunFailure) => summaryBytes({ failed: true, error: { code, message } });

/** The run may have failed because the flag named the wrong file, so nothing else is replaced. */
const isSummary = (head: Buffer) => /^\{\n(?: {2}.*\n)*? {2}"(?:counted|old|failed)": /.test(head.toString('latin1'));

// Both leave the file as it is if they cannot write it: the failure that matters is the run's own.

/** It does not wait, so that it can be the last act of a process. */
export function noteFailureInFile(path: string, failure: RunFailure): void {
  let sink: FileSink | undefined;
  try {
    if (isStdout(path) || !statSync(path).isFile() || !isSummary(headOf(path))) return;
    sink = new FileSink(path);
    sink.write(failureBytes(failure));
    sink.commit();
  } catch {
    sink?.discard();
  }
}

function headOf(path: string): Buffer {
  const fd = openSync(path, 'r');
  try {
    return readBetween(fd, 0, Math.min(fstatSync(fd).size, HEAD_BYTES));
  } finally {
    closeSync(fd);
  }
}

export async function noteFailureInObject(url: string, failure: RunFailure, stores: Stores, space: ListSpace) {
  let sink: Sink | undefined;
  try {
    const store = await stores.of(url);
    for await (const [source] of store.list(url, { space, isProbeFile: () => false, passOver() {}, warn() {} })) {
      if (source?.address !== store.identify(url)) return;
      for await (const head of store.read(source)) {
        if (!isSummary(head.subarray(0, HEAD_BYTES))) return;
        sink = store.write(url, space.tempDir);
        await fill(sink, [failureBytes(failure)]);
        return await sink.commit();
      }
    }
  } catch {
  } finally {
    sink?.discard();
  }
}
