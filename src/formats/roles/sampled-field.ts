import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { countsOf } from '../records/format.js';
import type { Role } from '../records/layout.js';
import { comparableFieldName } from '../records/layout.js';
import { hintsAt, isVetoed, KNOWN_NAMES, SHIPPER_NAMES } from './field-names.js';

/** How much a name speaks for a role. Among known names, a surer one adds a fraction. */
export const NAMING = { vetoed: -1, silent: 0, hinted: 1, nested: 2, known: 3 } as const;

/** One column or key, with its values in some records. */
export class SampledField {
  /** One for each record; empty where it has none. */
  readonly values: readonly ByteString[];
  readonly filled: readonly ByteString[];
  readonly name: string;
  /** The comparable form of the whole name, of its last key, and of the keys before that. */
  readonly whole: string;
  readonly leaf: string;
  readonly parent: string;
  /** Most fields repeat a few values, and each has to be tested only once. */
  private readonly distinct: readonly { readonly value: ByteString; readonly count: number }[];

  /** `path` is empty for a column with no name. A structure is a JSON object or array, whose values are not text. */
  constructor(
    readonly index: number,
    readonly path: readonly string[],
    values: readonly (ByteString | undefined)[],
    readonly isStructure = false,
  ) {
    this.values = values.map((value = '') => trimAscii(value)).map((value) => (value === '-' ? '' : value));
    this.filled = this.values.filter((value) => value !== '');
    this.distinct = Array.from(countsOf(this.filled), ([value, count]) => ({ value, count }));
    this.name = path.join('.');
    const keys = this.name
      .split('.')
      .filter((key) => !/^\d+$/.test(key))
      .map(comparableFieldName);
    this.whole = keys.join('');
    this.leaf = keys.at(-1) ?? '';
    this.parent = keys.slice(0, -1).join('');
  }

  /** For messages. */
  get label(): string {
    return this.name === '' ? `field ${this.index + 1}` : `"${this.name}"`;
  }

  /** Of the values that are there. */
  share(test: (value: ByteString) => boolean): number {
    let passed = 0;
    for (const { value, count } of this.distinct) if (test(value)) passed += count;
    return passed && passed / this.filled.length;
  }

  naming(role: Role): number {
    const names = KNOWN_NAMES[role];
    const sureness = (name: string) => 1 - (names.indexOf(name) + 1) / (names.length + 1);
    if (names.includes(this.whole)) return NAMING.known + sureness(this.whole);
    // Below `host`, as in `host.name`, is the machine that logged.
    if (isVetoed(role, this.parent) || this.parent === 'host') return NAMING.vetoed;
    if (names.includes(this.leaf)) return NAMING.nested + sureness(this.leaf);
    if (isVetoed(role, this.leaf)) return NAMING.vetoed;
    return hintsAt(role, this.leaf) ? NAMING.hinted : NAMING.silent;
  }

  /** Whether the two fields stand in this relation in every record that has both. */
  agreesWith(other: SampledField, relation = (own: ByteString, theirs: ByteString) => own === theirs): boolean {
    return this.values.every(
      (own, record) => own === '' || !other.values[record] || relation(own, other.values[record]),
    );
  }
}

/** Those whose name does not speak against a role, the best named first. A field beside `near` beats one elsewhere. */
export function byNaming(fields: readonly SampledField[], role: Role, near?: SampledField): SampledField[] {
  const score = (field: SampledField) => {
    const naming = field.naming(role);
    return naming + (naming >= NAMING.nested && near?.parent && field.parent.startsWith(near.parent) ? 2 : 0);
  };
  return fields.filter((field) => field.naming(role) > NAMING.vetoed).sort((a, b) => score(b) - score(a));
}

export const areShipped = (fields: readonly SampledField[]): boolean =>
  fields.some(({ name }) => SHIPPER_NAMES.includes(name.toLowerCase()));

/** A field for a role, and how sure the choice is. */
export interface Choice {
  readonly field: SampledField;
  /** Another field that fits as well, and has other values. */
  readonly rival?: SampledField | undefined;
}
