// Opens a zip or tar archive, which may be compressed as a whole, and goes through its members.
import type { ArchiveMember } from './containers.js';
import type { Bytes } from './lookahead.js';
import { type Decoding, decompress, Stages } from './text.js';

export interface OpenArchive {
  readonly members: AsyncIterator<ArchiveMember>;
  close(): void;
}

/** Undefined where the bytes are no archive. */
export async function openArchive(
  stored: Bytes,
  name: string,
  tempDir: string,
  openFile: Decoding['openFile'],
): Promise<OpenArchive | undefined> {
  const stages = new Stages(stored);
  let members: AsyncGenerator<ArchiveMember> | undefined;
  try {
    // What is refused as a log may be what the command wants, as a saved tally is. Reading it will tell.
    const container = await decompress(stages, name).catch(() => undefined);
    if (container === 'tar') members = (await import('./tar.js')).tarMembers(stages.last);
    if (container === 'zip') members = (await import('./zip.js')).zipMembers(await stages.seek(tempDir, openFile));
    if (!members && stages.firstFailure) throw stages.firstFailure;
  } finally {
    if (!members) stages.close();
  }
  return members && { members, close: () => stages.close() };
}

/** From the first bytes of an input, which may end anywhere. */
export async function startsArchive(head: Buffer): Promise<boolean> {
  const stages = new Stages(head);
  const container = await decompress(stages, '').catch(() => undefined);
  stages.close();
  return container === 'zip' || container === 'tar';
}
