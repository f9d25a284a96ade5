import type { Readable } from 'node:stream';
import { isProbeFile } from '../formats/vendors/index.js';
import type { Logger } from '../util/messages.js';
import { type ListSpace, TextSet } from '../util/spool.js';
import { type Source, streamSource } from './contract/source.js';
import type { ListOptions } from './contract/store.js';
import type { Stores } from './stores.js';

/** A file, folder, glob, `s3://` or `az://` prefix, `-` for stdin, or a stream. */
export type Input = string | Readable;

/** Lists what the inputs name, each file or object once. What cannot be read becomes a source with a failure. */
export async function* expandInputs(
  inputs: readonly Input[],
  stores: Stores,
  space: ListSpace,
  logger: Logger,
): AsyncGenerator<Source[]> {
  // All are made now, because a stream's error may come before its turn.
  const streams = new Map(
    inputs.flatMap((input) =>
      typeof input === 'string' ? [] : [[input, streamSource(`stream ${inputs.indexOf(input) + 1}`, input)] as const],
    ),
  );
  const seen = new TextSet(space);
  const passedOver = { files: 0, example: '' };
  const options: ListOptions = {
    space,
    isProbeFile,
    passOver(name) {
      passedOver.example ||= name;
      if (seen.add(`passed over ${name}`)) passedOver.files++;
    },
    warn: (input, warning) => logger.warn({ input }, `${input}: ${warning}`),
  };
  try {
    for (const input of new Set(inputs)) {
      if (typeof input !== 'string') {
        yield [streams.get(input) as Source];
        continue;
      }
      let isEmpty = true;
      for await (const page of (await stores.of(input)).list(input, options)) {
        isEmpty &&= page.length === 0;
        yield page.filter(({ identity, name, failure }) => seen.add(failure ? `failed ${name}` : (identity ?? name)));
      }
      if (isEmpty) options.warn(input, 'it holds no log files');
    }
  } finally {
    seen.close();
  }
  const { files, example } = passedOver;
  if (files > 0) logger.info({ files }, `passed over ${files} hidden or probe files, such as ${example}`);
}
