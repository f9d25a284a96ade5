// Knows a file that holds its lines in some other form by its first bytes, and says what to do with one that is not read.
import { UrltallyError } from '../util/errors.js';

export type Container = 'parquet' | 'zip' | 'tar';

/** An entry of a zip or tar archive that is not a folder. */
export interface ArchiveMember {
  /** Its path in the archive. */
  readonly name: string;
  readonly size: number;
  /** False for a link or a device. */
  readonly isFile: boolean;
  /** It can be read once, and only until the next member is asked for. */
  read(): AsyncIterable<Buffer>;
}

/** The first bytes of a saved tally. */
export const TALLY_START = 'urltally-tally ';

const ZIP = /^PK(?:\x03\x04|\x05\x06)/;
/** The names of a workbook's parts, in Excel's zip and in OpenDocument's. */
export const WORKBOOK_PART = /\[Content_Types\]\.xml|_rels\/\.rels|docProps\/|xl\/work|opendocument\.spreadsheet/;

const piped = (what: string, unpack: string) =>
  `it is ${what}, which is not read directly. Run: ${unpack} FILE | urltally`;
const WORKBOOK = 'it is an Excel workbook, which is not read directly. Save the sheet as CSV';

const REFUSED: readonly [magic: RegExp, why: string][] = [
  [
    new RegExp(`^${TALLY_START}`),
    'it is a saved tally, not a log. Run: urltally merge FILE, or for a state: urltally merge FOLDER',
  ],
  [/^BZh[1-9](?:1AY&SY|\x17rE8P)/, piped('compressed with bzip2', 'bzip2 -dc')],
  [/^\xfd7zXZ\0/, piped('compressed with xz', 'xz -dc')],
  [/^\x04\x22\x4d\x18/, piped('compressed with lz4', 'lz4 -dc')],
  [/^7z\xbc\xaf\x27\x1c/, piped('a 7z archive', '7z x -so')],
  [/^PK\x07\x08/, 'it is a part of a split zip archive. Unpack that, and give the folder'],
  [/^PARE[\0-\x08\x0e-\x1f\x7f-\xff]/, 'it is encrypted Parquet. Export it again without encryption'],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, WORKBOOK],
];

export const workbookRefused = () => new UrltallyError('UNKNOWN_FORMAT', WORKBOOK);

/** `head` is the first 512 bytes, one character each. */
export function containerOf(head: string): Container | undefined {
  // A line of text may start with these letters too.
  if (/^PAR1(?![\t\n\r -~])/.test(head)) return 'parquet';
  if (ZIP.test(head)) return 'zip';
  return /^.{257}ustar[\0 ]/s.test(head) ? 'tar' : undefined;
}

export function refuseOtherContainers(head: string, name: string): void {
  if (ZIP.test(head) && (/\.(?:xls[xmb]|ods)$/i.test(name) || WORKBOOK_PART.test(head))) throw workbookRefused();
  for (const [magic, why] of REFUSED) if (magic.test(head)) throw new UrltallyError('UNKNOWN_FORMAT', why);
}

/** An archive is opened when the inputs are listed. This is for one that nothing showed to be an archive then. */
export const archiveRefused = (kind: Container) =>
  new UrltallyError(
    'UNKNOWN_FORMAT',
    `it is a ${kind} archive, which is not opened here. Give it as a file whose name ends in .${kind}, or unpack it`,
  );
