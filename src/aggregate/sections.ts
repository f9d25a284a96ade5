import type { Cursor } from './cursor.js';

/**
 * Rows whose keys start with the same few bytes are a section, which is ranked on its own. This follows a cursor from
 * one section to the next. With a length of zero, all rows are one section.
 */
export class Sections {
  private readonly current: Uint8Array;
  private hasBegun = false;

  constructor(length: number) {
    this.current = new Uint8Array(length);
  }

  /** Whether this row's section is another than that of the row which was given before. */
  startsAt({ view, keyStart }: Cursor): boolean {
    const { current } = this;
    let isNew = !this.hasBegun;
    this.hasBegun = true;
    for (let offset = 0; offset < current.length; offset++) {
      const byte = view.getUint8(keyStart + offset);
      isNew ||= current[offset] !== byte;
      current[offset] = byte;
    }
    return isNew;
  }
}
