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
      for await (const page of (await stores.listerOf(input)).list(input, options)) {
        isEmpty &&= page.length === 0;
        yield page.filter(({ id, identity, name, failure }) =>
          seen.add(failure ? `failed ${name}` : (id ?? identity ?? name)),
        );
      }
      if (isEmpty) options.warn(input, 'it holds no log files');
    }
  } finally {
    seen.close();
  }
  const { files, example } = passedOver;
  if (files > 0) logger.info({ files }, `passed over ${files} hidden or probe files, such as ${example}`);
}

/** A log's times may be in a zone 14 hours ahead and not say so. One more hour allows for clocks that are wrong. */
export const TOO_OLD_HOURS = 15;

/** Whether an object was written so long before a moment that it cannot hold a later request. */
export function isTooOld({ object }: Source, since: number | undefined): boolean {
  // Some stores give the start of 1970 for a time that they do not know.
  return since !== undefined && !!object?.modified && object.modified < since - TOO_OLD_HOURS * 3_600_000;
}
