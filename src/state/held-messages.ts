import type { Reject, StatsOptions } from '../engine/stats-collector.js';
import { type ListSpace, Spool } from '../util/spool.js';

type Message = { reject: Reject } | { level: 'info' | 'warn'; fields: object; text: string };

/** Keeps back what a count has to say, until it is known that the count will stand. */
export class HeldMessages {
  readonly options: Pick<StatsOptions, 'logger' | 'onReject'>;
  private readonly messages: Spool<Message>;

  constructor(
    private readonly listener: Pick<StatsOptions, 'logger' | 'onReject'>,
    { tempDir }: ListSpace,
  ) {
    this.messages = new Spool({ tempDir, heldItems: 0 });
    const hold = (level: 'info' | 'warn') => (fields: object, text: string) =>
      this.messages.push({ level, fields, text });
    this.options = {
      logger: { info: hold('info'), warn: hold('warn') },
      onReject: listener.onReject && ((reject) => this.messages.push({ reject })),
    };
  }

  release(): void {
    for (const message of this.messages) {
      if ('reject' in message) this.listener.onReject?.(message.reject);
      else this.listener.logger[message.level](message.fields, message.text);
    }
  }

  close(): void {
    this.messages.close();
  }
}
