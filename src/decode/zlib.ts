// Decompresses gzip and Brotli with Node's zlib. It is imported only when an input needs it.
import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createGunzip, type Zlib } from 'node:zlib';
import { causeOf, corrupt, systemCode } from '../util/errors.js';
import { BLOCK_BYTES } from './lines.js';
import { Lookahead } from './lookahead.js';

type Engine = Transform & Zlib & { reset(): void };

/** What Node's own `gunzipSync` drives. It is not documented, so it is used only where it is found. */
interface Direct {
  readonly _handle: {
    writeSync(flush: number, ...inputAndOutput: [Buffer, number, number, Buffer, number, number]): void;
  };
  /** After a call: the room left for output, and the input not taken. */
  readonly _writeState: Uint32Array;
}

const NOTHING = Buffer.alloc(0);
/** An engine and its buffer serve one small file after another. */
const spare: { engine: Engine; output: Buffer }[] = [];

function isDirect(engine: Engine & Partial<Direct>): engine is Engine & Direct {
  return typeof engine._handle?.writeSync === 'function' && engine._writeState instanceof Uint32Array;
}

function takeEngine(): (typeof spare)[number] {
  return (
    spare.pop() ?? {
      engine: createGunzip().on('error', () => {}) as Engine,
      output: Buffer.allocUnsafeSlow(BLOCK_BYTES),
    }
  );
}

function giveBack(engine: Engine, output: Buffer): void {
  if (engine.destroyed) return;
  engine.reset();
  spare.push({ engine, output });
}

/** Inflates a small, sound file in one call. Any other gives undefined, and is left to `gunzip`. */
export function gunzipAtOnce(bytes: Buffer): Lookahead | undefined {
  // The last four bytes give the size inside.
  if (bytes.length < 4 || bytes.readUInt32LE(bytes.length - 4) >= BLOCK_BYTES) return undefined;
  const { engine, output } = takeEngine();
  if (isDirect(engine)) {
    engine._handle.writeSync(constants.Z_FINISH, bytes, 0, bytes.length, output, 0, output.length);
    const [room = 0, notTaken] = engine._writeState;
    if (!engine.destroyed && room > 0 && notTaken === 0)
      return new Lookahead(output.subarray(0, output.length - room), () => giveBack(engine, output));
  }
  giveBack(engine, output);
  return undefined;
}

/** zlib stops without a word at zero padding, so it is started again on whatever follows. */
export async function* gunzip(input: Lookahead, mayDriveDirectly = true, what = 'gzip'): AsyncGenerator<Buffer> {
  do {
    const { engine, output } = takeEngine();
    if (mayDriveDirectly && isDirect(engine)) yield* inflateDirectly(input, engine, output, what);
    else yield* decodeAsStream(input, engine, what);
  } while (await skipPadding(input));
}

export async function* unbrotli(input: Lookahead): AsyncGenerator<Buffer> {
  do yield* decodeAsStream(input, createBrotliDecompress({ chunkSize: BLOCK_BYTES }), 'brotli');
  while (await skipPadding(input));
}

async function skipPadding(input: Lookahead): Promise<boolean> {
  for (let chunk = await input.next(); chunk; chunk = await input.next()) {
    const start = chunk.findIndex((byte) => byte !== 0);
    if (start < 0) continue;
    input.unread(chunk.subarray(start));
    return true;
  }
  return false;
}

function damage(what: string, error: unknown): Error {
  return corrupt(what, systemCode(error) === 'Z_BUF_ERROR' ? 'cut short' : `corrupt (${causeOf(error)})`);
}

/**
 * Inflates on this thread into one buffer. The stream takes a new buffer and a trip to another thread for each chunk.
 */
async function* inflateDirectly(
  input: Lookahead,
  engine: Engine & Direct,
  output: Buffer,
  what: string,
): AsyncGenerator<Buffer> {
  try {
    for (let isLast = false; !isLast; ) {
      let chunk = (await input.next()) ?? NOTHING;
      isLast = chunk === NOTHING;
      for (let room = 0; room === 0; ) {
        const flush = isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
        engine._handle.writeSync(flush, chunk, 0, chunk.length, output, 0, output.length);
        if (engine.destroyed) throw damage(what, engine.errored);
        room = engine._writeState[0] as number;
        chunk = chunk.subarray(chunk.length - (engine._writeState[1] as number));
        yield output.subarray(0, output.length - room);
      }
      if (chunk.length > 0) return input.unread(chunk);
    }
  } finally {
    giveBack(engine, output);
  }
}

/** Leaves in `input` what the engine did not take. Output that came before an error is still given. */
async function* decodeAsStream(input: Lookahead, engine: Transform & Zlib, what: string): AsyncGenerator<Buffer> {
  let failure: unknown;
  let wake = () => {};
  const fail = (error: unknown) => {
    failure ??= error;
    wake();
  };
  engine.on('readable', () => wake()).on('end', () => wake());
  engine.on('error', (error) => fail(damage(what, error)));
  const feeding = feed(input, engine).catch(fail);
  try {
    while (!engine.readableEnded) {
      const chunk: Buffer | null = engine.read();
      if (chunk) yield chunk;
      else if (failure) throw failure;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
    await feeding;
    if (failure) throw failure;
  } finally {
    engine.destroy();
  }
}

async function feed(input: Lookahead, engine: Transform & Zlib): Promise<void> {
  for (let chunk = await input.next(); chunk && !engine.destroyed; chunk = await input.next()) {
    const before = engine.bytesWritten;
    await new Promise((resolve) => engine.write(chunk, resolve));
    const taken = engine.bytesWritten - before;
    if (taken < chunk.length) return input.unread(chunk.subarray(taken));
  }
  engine.end();
}
