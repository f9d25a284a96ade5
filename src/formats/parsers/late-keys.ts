// A key that the first records lack must not be lost when it comes. Each record is judged on its own, so the result
// does not depend on which thread reads it.
import { rememberTexts } from '../../util/memoize.js';
import { comparableFieldName, type Field, type Fields, type LateKeys } from '../records/layout.js';

const REMEMBERED_KEYS = 10_000;
const expressionOf = rememberTexts((source) => new RegExp(source), { texts: 16, length: 1024 });

/** A key's role, with its rank among the names for that role. Without a rank, its name only hints at the role. */
interface Meaning {
  readonly role: Field;
  readonly rank?: number;
}

export class LateKeyReader {
  private readonly meanings = new Map<string, Meaning | null>();
  private readonly seen: ReadonlySet<string>;

  constructor(private readonly late: LateKeys) {
    this.seen = new Set(late.seen);
  }

  /** Whether a record with this key, wherever it stands, may be read without looking at it. */
  canIgnore(key: string, needsAgent = false): boolean {
    const meaning = this.meaningOf(key);
    if (meaning?.role === 'agent' && !needsAgent) return true;
    // A record without the usual key for its URL is looked at anyway.
    return !meaning || meaning.role === 'target' || this.late.parents.every((parent) => this.wasSeen(parent, key));
  }

  /** Fills in what `fields` lacks from the keys of one object of the record. */
  addFrom(object: Record<string, unknown>, parent: readonly string[], fields: Fields): void {
    let ranks: Map<Field, number> | undefined;
    for (const key of Object.keys(object)) {
      const meaning = this.meaningOf(key);
      const value = meaning && object[key];
      if (!meaning || value === null || value === '' || value === '-' || this.wasSeen(parent, key)) continue;
      const { role, rank } = meaning;
      const isTaken = role === 'target' ? (fields.target ?? fields.request) !== undefined : fields[role] !== undefined;
      if (isTaken && (rank ?? Number.POSITIVE_INFINITY) >= (ranks?.get(role) ?? -1)) continue;
      if (rank !== undefined && typeof value !== 'object') {
        fields[role] = String(value);
        ranks ??= new Map();
        ranks.set(role, rank);
      } else if (role !== 'agent' && (typeof value !== 'object' || Object.keys(value as object).length > 0)) {
        fields.warning = `"${comparableFieldName(key).slice(0, 40)}" first appears late in the input and is not read, although it may be part of the URL. If it is, name the keys under input.json`;
      }
    }
  }

  private wasSeen(parent: readonly string[], key: string): boolean {
    return this.seen.has(parent.length === 0 ? key : `${parent.join('.')}.${key}`);
  }

  private meaningOf(key: string): Meaning | null {
    let meaning = this.meanings.get(key);
    if (meaning === undefined) {
      const name = comparableFieldName(key);
      const known = this.late.roles.find(({ names }) => names.includes(name));
      const hinted = this.late.roles.find(
        ({ hint }) => hint !== undefined && name.length < 100 && expressionOf(hint).test(name),
      );
      meaning = known ? { role: known.role, rank: known.names.indexOf(name) } : hinted ? { role: hinted.role } : null;
      if (this.meanings.size === REMEMBERED_KEYS) this.meanings.clear();
      this.meanings.set(key, meaning);
    }
    return meaning;
  }
}
