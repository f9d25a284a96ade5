import { option, plural } from '../util/messages.js';
import type { AmbiguousMatch } from './recognize.js';

const MOST_TOLD = 10;
const MOST_LISTED = 1000;

/** What a run could not tell for certain about its inputs. */
export class AmbiguousMatches {
  readonly names: string[] = [];
  lines = 0;
  private inputs = 0;
  private readonly told: string[] = [];

  add(nameOf: () => string, { lines, text }: AmbiguousMatch): void {
    this.lines += lines;
    if (++this.inputs <= MOST_TOLD) this.told.push(`${nameOf()}: ${text}`);
    if (this.inputs <= MOST_LISTED) this.names.push(nameOf());
  }

  get warnings(): string[] {
    if (this.inputs <= MOST_TOLD) return this.told;
    const inAll = `${plural(this.lines, 'line')} of ${plural(this.inputs, 'input')} are in doubt in all`;
    return [...this.told, `${inAll}; ${option('summary')} lists up to ${MOST_LISTED} of the inputs`];
  }
}
