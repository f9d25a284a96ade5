// The members of a tar archive. It is imported only when an input needs it.
import { ReadableStream, type ReadableStreamDefaultReader } from 'node:stream/web';
import { createTarDecoder } from 'modern-tar';
import { corrupt } from '../util/errors.js';
import type { ArchiveMember } from './containers.js';
import { asDamage } from './seekable.js';

/** An archive ends in this many zeros. */
const END_BYTES = 1024;

/** Without this check, an archive that is cut between two members would seem whole. */
async function* withEndChecked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let zeros = 0;
  for await (const chunk of chunks) {
    const own = chunk.length - 1 - chunk.findLastIndex((byte) => byte !== 0);
    zeros = own === chunk.length ? zeros + own : own;
    // The decoder reads ahead, and a chunk is valid only until the next.
    yield Buffer.from(chunk);
  }
  if (zeros < END_BYTES) throw corrupt('tar', 'cut short');
}

/** Node has `ReadableStream.from` only from 20.6 on. */
function streamOf(chunks: AsyncGenerator<Buffer>): ReadableStream<Buffer> {
  return new ReadableStream<Buffer>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: async () => void (await chunks.return(undefined)),
    },
    { highWaterMark: 0 },
  );
}

export async function* tarMembers(chunks: AsyncIterable<Buffer>): AsyncGenerator<ArchiveMember> {
  try {
    const entries = streamOf(withEndChecked(chunks)).pipeThrough(createTarDecoder({ strict: true }));
    for await (const { header, body } of entries) {
      const { name, size, type } = header;
      const reader = body.getReader();
      if (type !== 'directory') yield { name, size, isFile: type === 'file', read: () => chunksOf(reader) };
      await reader.cancel();
    }
  } catch (error) {
    throw asDamage('tar', error);
  }
}

async function* chunksOf(reader: ReadableStreamDefaultReader<Uint8Array>): AsyncGenerator<Buffer> {
  const next = () => reader.read().catch((error: unknown) => Promise.reject(asDamage('tar', error)));
  for (let { value } = await next(); value; { value } = await next())
    yield Buffer.from(value.buffer, value.byteOffset, value.length);
}
