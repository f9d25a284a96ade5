// Picks rows that the table has no room for. The page holds them as plain text, so that its filter can find them.
import type { Cursor } from '../../../aggregate/cursor.js';
import type { Dimensions } from '../../../aggregate/dimensions.js';
import { readableValue } from '../../../analysis/readable-url.js';
import { detach } from '../../../util/memoize.js';
import { type Labels, MAX_KEY_LABEL } from './labels.js';

/** Each has to be masked, so more would make the report noticeably slower. */
const MAX_ROWS = 4000;
const MAX_CHARACTERS = 500_000;

export interface FurtherRow {
  readonly count: number;
  /** For each dimension its value, and then its readable form if that differs. */
  readonly texts: readonly string[];
}

/** Keeps the rows with the most requests. They must come in key order, which settles ties. */
export class FurtherRows {
  private kept: { key: string; count: number }[] = [];
  private toBeat: number;

  constructor(minCount: number) {
    this.toBeat = minCount - 1;
  }

  add(row: Cursor): void {
    if (row.count <= this.toBeat || row.keyEnd - row.keyStart > MAX_KEY_LABEL) return;
    if (this.kept.push({ key: detach(row.key()), count: row.count }) === MAX_ROWS * 2) this.prune();
  }

  finish(labels: Labels, by: Dimensions): FurtherRow[] {
    this.prune();
    const rows: FurtherRow[] = [];
    let room = MAX_CHARACTERS;
    for (const { key, count } of this.kept) {
      const texts = labels.ofKey(key).flatMap((value, at) => {
        const readable = readableValue(by[at], value);
        return [value, readable === value ? '' : readable];
      });
      room -= texts.join().length;
      if (room < 0) break;
      rows.push({ count, texts });
    }
    return rows;
  }

  private prune(): void {
    this.kept = this.kept.sort((a, b) => b.count - a.count).slice(0, MAX_ROWS);
    this.toBeat = this.kept[MAX_ROWS - 1]?.count ?? this.toBeat;
  }
}
