// The members of a zip archive. It is imported only when an input needs it.

import yauzl, { type Entry } from 'yauzl';
import { corrupt, UrltallyError } from '../util/errors.js';
import { type ArchiveMember, WORKBOOK_PART, workbookRefused } from './containers.js';
import { crc32 } from './crc32.js';
import { BLOCK_BYTES } from './lines.js';
import { Lookahead } from './lookahead.js';
import { asDamage, type Seekable } from './seekable.js';
import { gunzip } from './zlib.js';

const [STORED, DEFLATED] = [0, 8];
const ENTRY_SIGNATURE = 'PK\x01\x02';
const GZIP_HEADER = Buffer.from('1f8b08000000000000ff', 'hex');
/** The type of a file, in the upper half of an entry's attributes. */
const [UNIX_TYPE, UNIX_LINK] = [0o170000, 0o120000];
const MAX_LINK_BYTES = 255;

class Reader extends yauzl.RandomAccessReader {
  constructor(private readonly file: Seekable) {
    super();
  }

  override read(into: Buffer, offset: number, length: number, position: number, done: (error: Error | null) => void) {
    Promise.resolve()
      .then(() => this.file.read(position, position + length).copy(into, offset))
      .then(() => done(null), done);
  }
}

export async function* zipMembers(file: Seekable): AsyncGenerator<ArchiveMember> {
  try {
    // Nothing is written under a member's name, so yauzl need not refuse names such as `/var/log/access.log`.
    const zip = await yauzl.fromRandomAccessReaderPromise(new Reader(file), file.size, { decodeStrings: false });
    for await (const entry of zip.eachEntry()) {
      const { fileName, fileDataStart } = await zip.readLocalFileHeaderPromise(entry);
      // A damaged name could hide a log, and no checksum covers it.
      if (!fileName.equals(entry.fileNameRaw)) throw new Error('a member has two names');
      const { generalPurposeBitFlag: flags, extraFields, uncompressedSize: size, externalFileAttributes } = entry;
      const name = yauzl.getFileNameLowLevel(flags, fileName, extraFields, false);
      if (WORKBOOK_PART.exec(name)?.index === 0) throw workbookRefused();
      const isLink = ((externalFileAttributes >>> 16) & UNIX_TYPE) === UNIX_LINK && size <= MAX_LINK_BYTES;
      if (!name.endsWith('/')) yield { name, size, isFile: !isLink, read: () => contentOf(entry, file, fileDataStart) };
    }
    const end = Number(zip.readEntryCursor);
    if (file.read(end, end + ENTRY_SIGNATURE.length).toString('latin1') === ENTRY_SIGNATURE)
      throw new Error('it has more members than it says');
  } catch (error) {
    throw asDamage('zip', error);
  }
}

async function* contentOf(entry: Entry, file: Seekable, start: number): AsyncGenerator<Buffer> {
  const { compressionMethod: method, compressedSize, uncompressedSize, crc32: checksum } = entry;
  const refused = (why: string) =>
    new UrltallyError('UNKNOWN_FORMAT', `${why}. Unpack the archive, and give the folder`);
  if (entry.isEncrypted()) throw refused('it is encrypted');
  if (method !== STORED && method !== DEFLATED)
    throw refused(`it is packed with zip's method ${method}, which is not read`);
  function* stored() {
    const end = start + compressedSize;
    for (let at = start; at < end; at += BLOCK_BYTES) yield file.read(at, Math.min(end, at + BLOCK_BYTES));
  }
  if (method === DEFLATED) {
    // Framed as gzip, it takes that quicker way, and zlib checks its checksum and size.
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(checksum);
    trailer.writeUInt32LE(uncompressedSize % 2 ** 32, 4);
    async function* framed() {
      yield GZIP_HEADER;
      yield* stored();
      yield trailer;
    }
    return yield* gunzip(new Lookahead(framed()), true, 'zip');
  }
  let sum = 0;
  for (const chunk of stored()) {
    sum = crc32(chunk, sum);
    yield chunk;
  }
  if (sum !== checksum) throw corrupt('zip', 'corrupt (incorrect data check)');
}
