import type { RunOptions } from '../config/options.js';
import type { Source } from '../sources/contract/source.js';
import { isTooOld, TOO_OLD_HOURS } from '../sources/expand.js';
import { errorOf, failureIn } from '../util/errors.js';
import { type Logger, option, plural } from '../util/messages.js';

/** Decides which of the listed inputs a run reads. */
export class InputSelection {
  beforeSince = 0;

  constructor(
    private readonly options: RunOptions,
    private readonly since: number | undefined,
    private readonly logger: Logger,
  ) {}

  /** `isInput` has the first word, and may throw. */
  async *of(pages: AsyncIterable<readonly Source[]>, isInput: (source: Source) => boolean): AsyncGenerator<Source[]> {
    const { shard, keepGoing } = this.options;
    // It needs node:crypto, so it is loaded only when it is used.
    const sharding = shard && (await import('../sources/shard.js'));
    const isRead = (source: Source) => {
      if (!isInput(source) || (shard && !sharding?.isInShard(source, shard))) return false;
      if (source.failure && !keepGoing) throw failureIn(source.name, errorOf(source.failure));
      const isLeftOut = isTooOld(source, this.since);
      this.beforeSince += Number(isLeftOut);
      return !isLeftOut;
    };
    for await (const page of pages) yield page.filter(isRead);
    if (this.beforeSince === 0) return;
    this.logger.info(
      { inputsBeforeSince: this.beforeSince },
      `passed over ${plural(this.beforeSince, 'object')} last modified more than ${TOO_OLD_HOURS} hours before ${option('since')}`,
    );
  }
}
