// A log's column or key with its values in the first records, and how strongly its name suggests each field.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { rememberTexts } from '../../util/memoize.js';
import { FIELD_NAMES, type Field } from '../records/fields.js';
import { hasShareOver } from '../records/format.js';
import { comparableFieldName } from '../records/layout.js';
import { asKnownName, hintsAt, isVetoed, KNOWN_NAMES, SHIPPER_NAMES } from './field-names.js';

/** How strongly a name suggests a field. Among known names, a surer one adds a fraction. */
export const NAMING = { vetoed: -1, silent: 0, hinted: 1, nested: 2, known: 3 } as const;

type Test = (value: ByteString) => boolean;

/** One column or key, with its values in some records. */
export class SampledColumn {
  /** One for each record; empty where it has none. */
  readonly values: readonly ByteString[];
  readonly filled: readonly ByteString[];
  readonly name: string;
  /** The comparable form of the whole name, of its last key, and of the keys before that. */
  readonly whole: string;
  readonly leaf: string;
  readonly parent: string;
  private readonly namings: ReadonlyMap<Field, number>;

  /** `path` is empty for a column with no name. A structure is a JSON object or array, whose values are not text. */
  constructor(
    readonly index: number,
    readonly path: readonly string[],
    values: readonly (ByteString | undefined)[],
    readonly isStructure = false,
  ) {
    this.values = values.map((value = '') => {
      const trimmed = trimAscii(value);
      return trimmed === '-' ? '' : trimmed;
    });
    this.filled = this.values.filter((value) => value !== '');
    this.name = path.join('.');
    ({ whole: this.whole, leaf: this.leaf, parent: this.parent, namings: this.namings } = readName(this.name));
  }

  /** For messages. */
  get label(): string {
    return this.name === '' ? `field ${this.index + 1}` : `"${this.name}"`;
  }

  /** Whether this share of the values that are there pass, or more. A column with no values has no share. */
  hasAtLeast(share: number, test: Test): boolean {
    return hasShareOver(share, this.filled, onceARun(test), true);
  }

  hasOver(share: number, test: Test): boolean {
    return hasShareOver(share, this.filled, onceARun(test));
  }

  naming(field: Field): number {
    return this.namings.get(field) ?? NAMING.silent;
  }

  /** Whether the two columns stand in this relation in every record that has both. */
  agreesWith(other: SampledColumn, relation = (own: ByteString, theirs: ByteString) => own === theirs): boolean {
    return this.values.every(
      (own, record) => own === '' || !other.values[record] || relation(own, other.values[record]),
    );
  }
}

/** The columns whose names do not rule a field out, the best named first. A key beside `near` beats one elsewhere. */
export function byNaming(sampled: readonly SampledColumn[], field: Field, near?: SampledColumn): SampledColumn[] {
  const score = (column: SampledColumn) => {
    const naming = column.naming(field);
    return naming + (naming >= NAMING.nested && near?.parent && column.parent.startsWith(near.parent) ? 2 : 0);
  };
  return sampled.filter((column) => column.naming(field) > NAMING.vetoed).sort((a, b) => score(b) - score(a));
}

/** Whether a log shipper has added keys of its own. */
export const areShipped = (sampled: readonly SampledColumn[]): boolean =>
  sampled.some(({ name }) => SHIPPER_NAMES.includes(name.toLowerCase()));

/** A column for a field, and how sure the choice is. */
export interface Choice {
  readonly column: SampledColumn;
  /** Another column that fits as well, and has other values. */
  readonly rival?: SampledColumn | undefined;
}

/** One column for each name. A column that has no name is given as undefined. */
export function columnsOfRows(
  rows: readonly (readonly ByteString[])[],
  names: readonly (string | undefined)[],
): SampledColumn[] {
  return names.map((name, index) => {
    const values = rows.map((row) => row[index]);
    return new SampledColumn(index, name ? [name] : [], values);
  });
}

/** Skips the test for a value that equals the one before, as is common in a column. */
function onceARun(test: Test): Test {
  let last: ByteString | undefined;
  let passes = false;
  return (value) => {
    if (value !== last) passes = test(value);
    last = value;
    return passes;
  };
}

function namingOf(field: Field, whole: string, leaf: string, parent: string): number {
  const names = KNOWN_NAMES[field];
  const sureness = (name: string) => 1 - (names.indexOf(name) + 1) / (names.length + 1);
  if (names.includes(whole)) return NAMING.known + sureness(whole);
  // Below `host`, as in `host.name`, is the machine that logged.
  if (isVetoed(field, parent) || parent === 'host') return NAMING.vetoed;
  if (names.includes(leaf)) return NAMING.nested + sureness(leaf);
  if (isVetoed(field, leaf)) return NAMING.vetoed;
  return hintsAt(field, leaf) ? NAMING.hinted : NAMING.silent;
}

const readName = rememberTexts((name) => {
  const keys = name
    .split('.')
    .filter((key) => !/^\d+$/.test(key))
    .map(comparableFieldName);
  const [whole, leaf, parent] = [keys.join(''), keys.at(-1) ?? '', keys.slice(0, -1).join('')];
  return {
    whole,
    leaf,
    parent,
    namings: new Map(
      FIELD_NAMES.map((field) => [field, namingOf(field, asKnownName(field, whole), asKnownName(field, leaf), parent)]),
    ),
  };
});
