// Writes Parquet, tar and zip files. The zip follows PKWARE's APPNOTE, so that a test can set any of its fields.
import { crc32, deflateRawSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { packTar } from 'modern-tar';

/** `columns` has the values of each column, by name. */
export const parquetOf = (columns, options = {}) =>
  Buffer.from(
    parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })), ...options }),
  );

const entriesOf = (members) => (Array.isArray(members) ? members : Object.entries(members));

/** A member is its name, its content, and perhaps more of its header. */
export async function tarOf(members) {
  const entries = entriesOf(members).map(([name, content, header]) => {
    const body = Buffer.from(header?.type ? '' : content);
    return { header: { name, size: body.length, mtime: new Date(0), ...header }, body };
  });
  return Buffer.from(await packTar(entries));
}

/** Little-endian numbers of these sizes. */
const packed = (sizes, values) =>
  Buffer.concat(values.map((value, at) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, Number(sizes[at]))));

export function zipOf(members, { method = 8, flags = 0, isZip64 = false } = {}) {
  const [files, directory] = [[], []];
  const narrow = (value) => (isZip64 ? 0xffffffff : value);
  for (const [path, content, { mode = 0o100644 } = {}] of entriesOf(members)) {
    const [name, bytes, offset] = [Buffer.from(path), Buffer.from(content), Buffer.concat(files).length];
    const data = method === 8 ? deflateRawSync(bytes) : bytes;
    const extra = isZip64 ? packed('22888', [1, 24, bytes.length, data.length, offset]) : Buffer.alloc(0);
    const sizes = [narrow(data.length), narrow(bytes.length), name.length, extra.length];
    const shared = packed('222444422', [45, flags | 0x800, method, 0x210000, crc32(bytes), ...sizes]);
    const place = packed('22244', [0, 0, 0, mode * 0x10000, narrow(offset)]);
    files.push(packed('4', [0x04034b50]), shared, name, extra, data);
    directory.push(packed('42', [0x02014b50, 0x32d]), shared, place, name, extra);
  }
  const [count, start, size] = [
    entriesOf(members).length,
    Buffer.concat(files).length,
    Buffer.concat(directory).length,
  ];
  const end64 = [
    packed('4822448888', [0x06064b50, 44, 45, 45, 0, 0, count, count, size, start]),
    packed('4484', [0x07064b50, 0, start + size, 1]),
  ];
  const end = packed('42222442', [0x06054b50, 0, 0, count, count, size, narrow(start), 0]);
  return Buffer.concat([...files, ...directory, ...(isZip64 ? end64 : []), end]);
}
