import { detach } from '../../base/detach.js';
import { looksLikeTime, looksRandom } from '../../canonical/value-kinds.js';
import { hostOf, splitCanonical } from '../../scan/row-key.js';
import type { Cursor } from '../../tally/cursor.js';
import { eachRow } from '../../tally/encode.js';
import type { Workspace } from '../../tally/merge.js';
import { pairName } from '../../uri/split.js';
import { KeyCounter } from '../key-counter.js';

/** What the rows show of one parameter that the rules left in. */
export interface ParameterFacts {
  /** In lower case, as rules match it. */
  readonly name: string;
  requests: number;
  /** By how many the rows would fall if it were stripped. */
  rowsMerged: number;
  /** Rows that would fall into a URL that was also requested without it. */
  rowsAlsoWithout: number;
  values: number;
  randomValues: number;
  timeValues: number;
  numberValues: number;
  /** Different combinations of value and path. */
  valuePaths: number;
  hostCount: number;
  /** The first MAX_HOSTS of them. */
  readonly hosts: string[];
  /** Some rows were too long to try, so `rowsMerged` is a lower bound. */
  isEstimate: boolean;
}

export const MAX_HOSTS = 100;
const MAX_NAMES = 1000;
/** Trying each parameter copies the URL once for each. */
const MAX_TRIAL_BYTES = 256 * 1024;
const MAX_PIECE = 2048;

// Keys sort in the order in which they are needed: all facts by name, and then the trials by URL.
const BY_NAME = 'A';
const TRIAL = 'B';

export async function gatherFacts(
  rows: Cursor,
  space: Workspace,
): Promise<{ facts: ParameterFacts[]; isComplete: boolean }> {
  const counter = new KeyCounter(space);
  await eachRow(rows, (row) => noteRow(row.key(), row.count, counter), space.signal);

  const reader = new FactReader();
  await counter.each((key, count) => {
    const [first = '', second = '', third = ''] = key.slice(1).split('\t');
    if (key.startsWith(BY_NAME)) reader.readFact(first, second, third, count);
    else reader.readTrial(first, second, count);
  });
  return { facts: [...reader.facts.values()], isComplete: reader.isComplete };
}

function noteRow(url: string, requests: number, counter: KeyCounter): void {
  counter.add(`${TRIAL}${url}\t`, 1);
  const { path, query, fragment } = splitCanonical(url);
  if (query === undefined) return;
  const pairs = query.split('&').map((pair) => ({ pair, name: pairName(pair).toLowerCase() }));
  const names = new Set(pairs.map(({ name }) => name).filter((name) => name !== '' && name.length <= MAX_PIECE));
  const front = url.slice(0, url.indexOf('?'));
  const host = hostOf(url).slice(0, MAX_PIECE);
  const isTooLong = names.size * url.length > MAX_TRIAL_BYTES;
  for (const { pair, name } of pairs) {
    if (names.has(name))
      counter.add(`${BY_NAME}${name}\tvalue\t${pair.slice(name.length + 1)}\t${path.slice(0, MAX_PIECE)}`, 1);
  }
  for (const name of names) {
    counter.add(`${BY_NAME}${name}\thost\t${host}`, requests);
    if (isTooLong) {
      counter.add(`${BY_NAME}${name}\tuntried`, 1);
      continue;
    }
    const rest = pairs.filter((other) => other.name !== name).map(({ pair }) => pair);
    counter.add(
      `${TRIAL}${front}${rest.length ? `?${rest.join('&')}` : ''}${fragment ? `#${fragment}` : ''}\t${name}`,
      1,
    );
  }
}

class FactReader {
  readonly facts = new Map<string, ParameterFacts>();
  isComplete = true;
  private lastValue: string | undefined;
  private lastRow = '';

  readFact(name: string, kind: string, text: string, count: number): void {
    const facts = this.facts.get(name) ?? this.start(detach(name));
    if (kind === 'untried') facts.isEstimate = true;
    if (kind === 'host') {
      facts.requests += count;
      if (facts.hostCount++ < MAX_HOSTS) facts.hosts.push(detach(text));
    }
    if (kind !== 'value') return;
    facts.valuePaths++;
    if (text === this.lastValue) return;
    this.lastValue = text;
    facts.values++;
    if (looksLikeTime(text)) facts.timeValues++;
    else if (/^\d{5,12}$/.test(text)) facts.numberValues++;
    else if (looksRandom(text)) facts.randomValues++;
  }

  /** `rows` rows become `url` without `name`. With no name, `url` is a row itself, and comes first. */
  readTrial(url: string, name: string, rows: number): void {
    if (name === '') this.lastRow = url;
    const facts = this.facts.get(name);
    if (!facts) return;
    facts.rowsMerged += url === this.lastRow ? rows : rows - 1;
    if (url === this.lastRow) facts.rowsAlsoWithout += rows;
  }

  private start(name: string): ParameterFacts {
    if (this.facts.size === MAX_NAMES * 2) {
      const byWeight = [...this.facts.values()].sort((a, b) => b.valuePaths - a.valuePaths || b.requests - a.requests);
      for (const rare of byWeight.slice(MAX_NAMES)) this.facts.delete(rare.name);
      this.isComplete = false;
    }
    const counts = {
      requests: 0,
      rowsMerged: 0,
      rowsAlsoWithout: 0,
      values: 0,
      randomValues: 0,
      timeValues: 0,
      numberValues: 0,
    };
    const facts = { name, ...counts, valuePaths: 0, hostCount: 0, hosts: [], isEstimate: false };
    this.facts.set(name, facts);
    this.lastValue = undefined;
    return facts;
  }
}
