import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { rememberTexts } from '../../util/memoize.js';
import { hasShareOver } from '../records/format.js';
import { comparableFieldName, FIELD_NAMES, type Field } from '../records/layout.js';
import { hintsAt, isVetoed, KNOWN_NAMES, SHIPPER_NAMES } from './field-names.js';

/** How much a name speaks for a role. Among known names, a surer one adds a fraction. */
export const NAMING = { vetoed: -1, silent: 0, hinted: 1, nested: 2, known: 3 } as const;

type Test = (value: ByteString) => boolean;

/** Many fields have the same value from one record to the next. */
function onceARun(test: Test): Test {
  let last: ByteString | undefined;
  let passes = false;
  return (value) => {
    if (value !== last) passes = test(value);
    last = value;
    return passes;
  };
}

function namingOf(role: Field, whole: string, leaf: string, parent: string): number {
  const names = KNOWN_NAMES[role];
  const sureness = (name: string) => 1 - (names.indexOf(name) + 1) / (names.length + 1);
  if (names.includes(whole)) return NAMING.known + sureness(whole);
  // Below `host`, as in `host.name`, is the machine that logged.
  if (isVetoed(role, parent) || parent === 'host') return NAMING.vetoed;
  if (names.includes(leaf)) return NAMING.nested + sureness(leaf);
  if (isVetoed(role, leaf)) return NAMING.vetoed;
  return hintsAt(role, leaf) ? NAMING.hinted : NAMING.silent;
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
    namings: new Map(FIELD_NAMES.map((role) => [role, namingOf(role, whole, leaf, parent)])),
  };
});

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

  /** Whether this share of the values that are there pass, or more. A field with no values has no share. */
  hasAtLeast(share: number, test: Test): boolean {
    return hasShareOver(share, this.filled, onceARun(test), true);
  }

  hasOver(share: number, test: Test): boolean {
    return hasShareOver(share, this.filled, onceARun(test));
  }

  naming(role: Field): number {
    return this.namings.get(role) ?? NAMING.silent;
  }

  /** Whether the two fields stand in this relation in every record that has both. */
  agreesWith(other: SampledField, relation = (own: ByteString, theirs: ByteString) => own === theirs): boolean {
    return this.values.every(
      (own, record) => own === '' || !other.values[record] || relation(own, other.values[record]),
    );
  }
}

/** Those whose name does not speak against a role, the best named first. A field beside `near` beats one elsewhere. */
export function byNaming(fields: readonly SampledField[], role: Field, near?: SampledField): SampledField[] {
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
