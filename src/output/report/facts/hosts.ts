import type { Cursor } from '../../../aggregate/cursor.js';
import { KeyCounter } from '../../../aggregate/key-counter.js';
import type { Workspace } from '../../../aggregate/merge.js';
import { hostOf, NO_HOST } from '../../../aggregate/row-key.js';
import { shortened } from '../markup/text.js';
import { Highest, type Ranked } from './highest.js';

const HOSTS_SHOWN = 8;
/** Keys that share this start have the same host. */
const ORIGIN = /^(?:[a-z][^:/?#]*:\/\/[^/?#]*)?\//;

export interface Hosts {
  readonly top: readonly Ranked<string>[];
  readonly count: number;
}

/** Adds up requests by host. Rows come in key order, so only the first of each run of one origin is parsed. */
export class HostCounter {
  private readonly counter: KeyCounter;
  private origin: string | undefined;
  private host = NO_HOST;
  private requests = 0;

  constructor(space: Workspace) {
    this.counter = new KeyCounter(space);
  }

  add(row: Cursor): void {
    if (!this.continuesRun(row)) {
      this.endRun();
      const key = row.key();
      this.origin = ORIGIN.exec(key)?.[0];
      this.host = hostOf(key);
    }
    this.requests += row.count;
  }

  async finish(): Promise<Hosts> {
    this.endRun();
    const top = new Highest<string>(HOSTS_SHOWN);
    let count = 0;
    await this.counter.each((host, requests) => {
      if (host !== NO_HOST) count++;
      if (top.admits(requests)) top.add(shortened(host), requests);
    });
    return { top: top.kept, count };
  }

  private continuesRun({ view, keyStart, keyEnd }: Cursor): boolean {
    const { origin } = this;
    if (origin === undefined || origin.length > keyEnd - keyStart) return false;
    for (let at = 0; at < origin.length; at++) if (view.getUint8(keyStart + at) !== origin.charCodeAt(at)) return false;
    return true;
  }

  private endRun(): void {
    if (this.requests > 0) this.counter.add(this.host, this.requests);
    this.requests = 0;
  }
}
