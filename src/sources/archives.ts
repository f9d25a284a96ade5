// Lists a zip or tar archive as a folder is listed, so that each member is an input with its own name, format and place in
// a running total. No member is unpacked to disk: the archive is gone through once to list it, and again to read it.
import { basename } from 'node:path';
import { type OpenArchive, openArchive, startsArchive } from '../decode/archive.js';
import type { ArchiveMember } from '../decode/containers.js';
import { BLOCK_BYTES } from '../decode/lines.js';
import { Lookahead } from '../decode/lookahead.js';
import { AT_ONCE, mayBeCompressed } from '../decode/text.js';
import { isProbeFile } from '../formats/vendors/index.js';
import { InputChanged, runEnded } from '../util/errors.js';
import { type Logger, plural } from '../util/messages.js';
import { chunksOf, Scratch } from '../util/scratch.js';
import { type ListSpace, TextSet } from '../util/spool.js';
import { asBuffers, bareEtag, failingSource, type Source, type Stream } from './contract/source.js';
import { isNotALog } from './contract/store.js';
import { openListed, readFileNow } from './file/read.js';

const ARCHIVE_ENDING = /\.(?:zip|tgz|tzst|tar(?:\.(?:gz|zst|br))?)$/i;
/** An archive may hold itself. */
const MAX_DEPTH = 3;
const SIGNATURE_BYTES = 512;
/** A compressed stream shows what it holds only after a block. A live one is not kept waiting for that. */
const FOR_A_BLOCK = { ...AT_ONCE, milliseconds: 200 };
const MAX_IDLE_CURSORS = 4;

export interface ExpandOptions {
  readonly space: ListSpace;
  readonly logger: Logger;
  /** As the user named it, where there is just one. */
  readonly onlyInput: unknown;
  /** Whether to wait for the start of a stream, to see if it is an archive. */
  readonly opensStream: boolean;
}

/** An archive that is open, before the member with the index `next`. */
interface Cursor extends OpenArchive {
  readonly key: string;
  next: number;
}

const depthOf = ({ member }: Source): number => (member ? 1 + depthOf(member.archive) : 0);
const versionOf = ({ version, object }: Source) => version ?? bareEtag(object?.etag);
const keyOf = (archive: Source) => `${archive.name}\n${archive.size}\n${versionOf(archive)}`;
const pathOf = ({ name }: ArchiveMember) => name.split('/').filter((part) => !/^\.{0,2}$/.test(part));

/** The archives of one run. */
export class Archives {
  private tempDir = '';
  private readonly open = new Set<Cursor>();
  /** Members are mostly read in order, so the next one goes on from where the last ended. */
  private readonly idle: Cursor[] = [];
  /** The copies of streams, by name. */
  private readonly copies = new Map<string, Scratch>();
  private readonly awaited = new Set<Stream>();
  /** The readers of local files that are being opened, and have no cursor yet. */
  private readonly opening = new Set<Iterator<unknown>>();
  private isClosed = false;

  constructor(private readonly readSource: (source: Source) => AsyncIterable<Buffer>) {}

  /** Gives the same pages, with the members of each archive in its place. */
  async *expand(pages: AsyncIterable<readonly Source[]>, options: ExpandOptions): AsyncGenerator<readonly Source[]> {
    this.tempDir = options.space.tempDir;
    // Looking into every file would slow a folder of small ones.
    const mayBeArchive = ({ name, path, stream, id, failure }: Source) =>
      stream
        ? options.opensStream && id === undefined && !stream.ack
        : !failure &&
          (ARCHIVE_ENDING.test(name) || (path && name === options.onlyInput && !basename(name).includes('.')));
    for await (const page of pages) {
      let start = 0;
      for (const [index, source] of page.entries()) {
        if (!mayBeArchive(source)) continue;
        yield page.slice(start, index);
        start = index + 1;
        yield* source.stream ? this.listStream(source, source.stream, options) : this.list(source, options);
      }
      yield page.slice(start);
    }
  }

  /** A chunk is valid only until the next is asked for. */
  async *read({ name, size, member: place }: Source): AsyncGenerator<Buffer> {
    const { archive, index } = place as NonNullable<Source['member']>;
    const found = this.idle.findLastIndex(({ key, next }) => key === keyOf(archive) && next <= index);
    const cursor = found < 0 ? await this.cursorOf(archive) : this.idle.splice(found, 1)[0];
    if (!cursor) throw new InputChanged();
    let isSound = true;
    try {
      let member: ArchiveMember | undefined;
      for (; cursor.next <= index; cursor.next++) member = (await cursor.members.next()).value;
      if (!member || member.size !== size || !name.endsWith(pathOf(member).join('/'))) throw new InputChanged();
      yield* member.read();
    } catch (error) {
      isSound = false;
      throw error;
    } finally {
      if (!isSound) this.release(cursor);
      else if (this.idle.push(cursor) > MAX_IDLE_CURSORS) this.release(this.idle.shift());
    }
  }

  close(): void {
    this.isClosed = true;
    for (const stream of this.awaited) stream.abandon?.();
    for (const reader of this.opening) reader.return?.();
    for (const cursor of this.open) this.release(cursor);
    for (const copy of this.copies.values()) copy.close();
  }

  /** Gives the source itself if it is no archive. */
  private async *list(archive: Source, options: ExpandOptions): AsyncGenerator<Source[]> {
    const { logger, space } = options;
    const warn = (warning: string) => logger.warn({ input: archive.name }, `${archive.name}: ${warning}`);
    const names = new TextSet(space);
    const passedOver = { files: 0, example: '' };
    let cursor: Cursor | undefined;
    let [logs, hasTwins] = [0, false];
    try {
      cursor = await this.cursorOf(archive);
      if (!cursor) return yield [archive];
      for (let step = await cursor.members.next(); !step.done; step = await cursor.members.next()) {
        const [parts, index] = [pathOf(step.value), cursor.next++];
        const path = parts.join('/');
        if (!step.value.isFile || parts.some((part) => isNotALog(part, { isProbeFile }))) {
          if (passedOver.files++ === 0) passedOver.example = path;
          continue;
        }
        if (!names.add(path) && !hasTwins) {
          warn(`it holds ${path} more than once, and each is counted. If one replaces the other, unpack the archive`);
          hasTwins = true;
        }
        logs++;
        const source: Source = {
          name: `${archive.name}/${path}`,
          shortName: `${archive.shortName}/${path}`,
          size: step.value.size,
          address: archive.address && `${archive.address}/${path}`,
          version: versionOf(archive),
          member: { archive, index },
        };
        yield* ARCHIVE_ENDING.test(path) && depthOf(source) < MAX_DEPTH ? this.list(source, options) : [[source]];
      }
      const { files, example } = passedOver;
      if (files > 0)
        logger.info(
          { files },
          `${archive.name}: passed over ${plural(files, 'link or hidden file')}, such as ${example}`,
        );
      if (logs === 0) warn('it holds no log files');
    } catch (error) {
      yield [failingSource(archive.name, error)];
    } finally {
      names.close();
      this.release(cursor);
    }
  }

  /** A stream can be read only once, so an archive in it is copied. Anything else goes on from what was looked at. */
  private async *listStream(source: Source, stream: Stream, options: ExpandOptions): AsyncGenerator<Source[]> {
    const { name, shortName } = source;
    const bytes = new Lookahead(stream.read());
    this.awaited.add(stream);
    const isBinary = mayBeCompressed(await bytes.peek(SIGNATURE_BYTES, AT_ONCE), '');
    const isArchive = isBinary && (await startsArchive(await bytes.peek(BLOCK_BYTES, FOR_A_BLOCK)));
    if (!isArchive) {
      this.awaited.delete(stream);
      return yield [{ ...source, stream: { ...stream, read: () => bytes } }];
    }
    const copy = new Scratch(this.tempDir);
    this.copies.set(name, copy);
    try {
      for await (const chunk of bytes) copy.append(chunk);
    } catch (error) {
      return yield [failingSource(name, error)];
    }
    yield* this.list({ name, shortName }, options);
  }

  private async cursorOf(archive: Source): Promise<Cursor | undefined> {
    if (this.isClosed) throw runEnded();
    const { name, path, identity } = archive;
    const file = path === undefined ? undefined : { path, identity };
    const copy = this.copies.get(name);
    // Most files that are looked into are no archives, and waiting for each step would take longer than the look.
    const local = file
      ? readFileNow(file, Buffer.allocUnsafe(BLOCK_BYTES))
      : copy && chunksOf(copy.since(0), BLOCK_BYTES);
    const bytes = local ? asBuffers(local) : this.readSource(archive);
    if (local) this.opening.add(local);
    const opened = await openArchive(bytes, name, this.tempDir, file && (() => openListed(file))).finally(
      () => local && this.opening.delete(local),
    );
    const cursor = opened && { ...opened, key: keyOf(archive), next: 0 };
    if (cursor) this.open.add(cursor);
    if (!this.isClosed) return cursor;
    this.release(cursor);
    throw runEnded();
  }

  private release(cursor: Cursor | undefined): void {
    if (cursor && this.open.delete(cursor)) cursor.close();
  }
}
