import type { ByteString } from '../../../uri/bytes.js';
import { WELL_KNOWN_AGENT } from '../../records/agent-values.js';
import { kindOfPairs, type PairsKind } from '../../records/query-values.js';

const LOOKS = {
  integer: /^\d+$/,
  port: /^(?:80|443|8\d{3})$/,
  time: /^[12]\d{9}(?:\.\d+)?$/,
  zero: /^0$/,
  one: /^1$/,
  two: /^2$/,
  address: /^(?:\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i,
  tls: /^(?:TLSv|SSLv|QUIC)[\d.]*$/,
  agent: WELL_KNOWN_AGENT,
};
/** Values that few columns have more of are looked at only once. */
const REMEMBERED_VALUES = 64;

export type Look = keyof typeof LOOKS | PairsKind | 'filled' | 'sameAsNext';

/** For each column of lines that have the same width, how many of its values look like what. */
export class Evidence {
  lines = 0;
  private readonly columns: { counts: Map<Look, number>; looks: Map<ByteString, Look[]> }[];

  constructor(readonly width: number) {
    this.columns = Array.from({ length: width }, () => ({ counts: new Map(), looks: new Map() }));
  }

  add(cells: readonly ByteString[]): void {
    this.lines++;
    this.columns.forEach(({ counts, looks }, column) => {
      const value = cells[column] as ByteString;
      if (value === '-' || value === '^' || value === '') return;
      const found = looks.get(value) ?? looksOf(value);
      if (looks.size < REMEMBERED_VALUES) looks.set(value, found);
      for (const look of found) counts.set(look, (counts.get(look) ?? 0) + 1);
      if (value === cells[column + 1]) counts.set('sameAsNext', (counts.get('sameAsNext') ?? 0) + 1);
    });
  }

  count(column: number, ...looks: Look[]): number {
    return looks.reduce((total, look) => total + (this.columns[column]?.counts.get(look) ?? 0), 0);
  }

  /** Whether the column has values, and each has one of these looks. */
  isAlways(column: number, ...looks: Look[]): boolean {
    const filled = this.count(column, 'filled');
    return filled > 0 && this.count(column, ...looks) === filled;
  }

  isMostly(column: number, look: Look): boolean {
    return this.count(column, look) > this.lines / 2;
  }
}

const LOOK_ENTRIES = Object.entries(LOOKS) as [Look, RegExp][];

function looksOf(value: ByteString): Look[] {
  const looks: Look[] = value.includes('=') ? ['filled', kindOfPairs(value)] : ['filled'];
  for (const [look, pattern] of LOOK_ENTRIES) if (pattern.test(value)) looks.push(look);
  return looks;
}
