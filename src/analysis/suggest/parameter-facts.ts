// Gathers what the rows show of each parameter that the rules left in: its requests, hosts and kinds of value.
import { eachRow } from '../../aggregate/cursor.js';
import { hostOf, pathOf } from '../../aggregate/dimensions.js';
import { KeyCounter } from '../../aggregate/table.js';
import {
  looksLikeCampaign,
  looksLikeSortOrder,
  looksLikeTime,
  looksRandom,
  looksSigned,
} from '../../normalize/value-kinds.js';
import { detach } from '../../util/memoize.js';
import { cutUrl, MAX_CUT_LENGTH, QueryRows, splitAtTab, type UrlRows } from '../url-rows.js';

export type ValueKind = 'signed' | 'time' | 'number' | 'campaign' | 'random' | 'plain';

/** What the rows show of one parameter that the rules left in. */
export interface ParameterFacts {
  /** In lower case, as rules match it. */
  readonly name: string;
  /** In the letter case of most requests. */
  loggedName: string;
  requests: number;
  values: number;
  /** How many of the values are of each kind. */
  readonly kinds: Record<ValueKind, number>;
  /** How many of the plain ones look like sort orders. */
  sortOrders: number;
  /** Different combinations of value and path. */
  valuePaths: number;
  hostCount: number;
  /** The first MAX_HOSTS of them. */
  readonly hosts: string[];
}

export const MAX_HOSTS = 100;
const MAX_NAMES = 1000;
const MAX_PIECE = 2048;
const MAX_WAITING_NAMES = 256;
/** With fewer requests for each value than this, visitors are not asking for the same thing again. */
const HARDLY_REUSED = 1.5;

export const isHardlyRepeated = ({ requests, values }: Pick<ParameterFacts, 'requests' | 'values'>): boolean =>
  requests / values < HARDLY_REUSED;

export function kindOf(value: string): ValueKind {
  if (looksLikeTime(value)) return 'time';
  if (/^\d{5,12}$/.test(value)) return 'number';
  if (looksSigned(value)) return 'signed';
  if (looksLikeCampaign(value)) return 'campaign';
  return looksRandom(value) ? 'random' : 'plain';
}

export async function gatherFacts(rows: UrlRows): Promise<{ facts: ParameterFacts[]; isComplete: boolean }> {
  const counter = new KeyCounter(rows.space);
  const writer = new FactWriter(counter);
  await eachRow(new QueryRows(rows), (row) => writer.note(row.key(), row.count), rows.space.signal);
  writer.flush();
  const reader = new FactReader();
  await counter.each((key, count) => {
    const [name, fact] = splitAtTab(key);
    const [kind, rest] = splitAtTab(fact);
    const text = kind === 'value' ? splitAtTab(rest)[0] : rest;
    reader.read(name, kind, text, count);
  });
  return { facts: [...reader.facts.values()], isComplete: writer.isComplete && reader.isComplete };
}

/**
 * Counts the facts of each row. Rows in key order repeat their host and their names, so those are added up here first.
 */
class FactWriter {
  isComplete = true;
  private host = '';
  private readonly requestsByLoggedName = new Map<string, { requests: number }>();

  constructor(private readonly counter: KeyCounter) {}

  note(url: string, requests: number): void {
    this.isComplete &&= url.length <= MAX_CUT_LENGTH;
    const pairs = cutUrl(url)?.pairs;
    if (!pairs) return;
    const [host, path] = [hostOf(url).slice(0, MAX_PIECE), pathOf(url).slice(0, MAX_PIECE)];
    if (host !== this.host) this.flush();
    this.host = host;
    const seen = new Set<string>();
    for (const { text, name } of pairs) {
      if (name === '' || name.length > MAX_PIECE) continue;
      this.counter.add(`${name}\tvalue\t${text.slice(name.length + 1)}\t${path}`, 1);
      if (!seen.has(name)) this.noteUse(text.slice(0, name.length), requests);
      seen.add(name);
    }
  }

  flush(): void {
    for (const [loggedName, { requests }] of this.requestsByLoggedName) {
      const name = loggedName.toLowerCase();
      this.counter.add(`${name}\thost\t${this.host}`, requests);
      this.counter.add(`${name}\tname\t${loggedName}`, requests);
    }
    this.requestsByLoggedName.clear();
  }

  private noteUse(loggedName: string, requests: number): void {
    const use = this.requestsByLoggedName.get(loggedName);
    if (use) use.requests += requests;
    else this.requestsByLoggedName.set(detach(loggedName), { requests });
    if (this.requestsByLoggedName.size === MAX_WAITING_NAMES) this.flush();
  }
}

/** Reads the facts in the order of their keys, so all of one name come together. */
class FactReader {
  readonly facts = new Map<string, ParameterFacts>();
  isComplete = true;
  private lastValue: string | undefined;
  private mostRequestsOfAName = 0;

  read(name: string, kind: string, text: string, count: number): void {
    const facts = this.facts.get(name) ?? this.start(detach(name));
    if (kind === 'host') {
      facts.requests += count;
      if (facts.hostCount++ < MAX_HOSTS) facts.hosts.push(detach(text));
    }
    if (kind === 'name' && count > this.mostRequestsOfAName)
      [facts.loggedName, this.mostRequestsOfAName] = [detach(text), count];
    if (kind !== 'value') return;
    facts.valuePaths++;
    if (text === this.lastValue) return;
    this.lastValue = text;
    facts.values++;
    const valueKind = kindOf(text);
    facts.kinds[valueKind]++;
    if (valueKind === 'plain' && looksLikeSortOrder(text)) facts.sortOrders++;
  }

  private start(name: string): ParameterFacts {
    if (this.facts.size === MAX_NAMES * 2) {
      const byWeight = [...this.facts.values()].sort((a, b) => b.valuePaths - a.valuePaths || b.requests - a.requests);
      for (const rare of byWeight.slice(MAX_NAMES)) this.facts.delete(rare.name);
      this.isComplete = false;
    }
    const kinds = { signed: 0, time: 0, number: 0, campaign: 0, random: 0, plain: 0 };
    const facts = {
      name,
      loggedName: name,
      requests: 0,
      values: 0,
      kinds,
      sortOrders: 0,
      valuePaths: 0,
      hostCount: 0,
      hosts: [],
    };
    this.facts.set(name, facts);
    this.lastValue = undefined;
    this.mostRequestsOfAName = 0;
    return facts;
  }
}
