import { detach } from '../../base/detach.js';
import {
  looksLikeCampaign,
  looksLikeSortOrder,
  looksLikeTime,
  looksRandom,
  looksSigned,
} from '../../canonical/value-kinds.js';
import { hostOf, pathOf } from '../../scan/row-key.js';
import { eachRow } from '../../tally/encode.js';
import { KeyCounter } from '../key-counter.js';
import type { UrlRows } from '../url-rows.js';
import { cutUrl } from './pairs.js';

export type ValueKind = 'signed' | 'time' | 'number' | 'campaign' | 'random' | 'plain';

/** What the rows show of one parameter that the rules left in. */
export interface ParameterFacts {
  /** In lower case, as rules match it. */
  readonly name: string;
  /** In the letter case of most requests. */
  spelling: string;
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
/** With fewer requests for each value than this, visitors are not asking for the same thing again. */
const HARDLY_REUSED = 1.5;

export const isHardlyRepeated = ({ requests, values }: ParameterFacts): boolean => requests / values < HARDLY_REUSED;

export function kindOf(value: string): ValueKind {
  if (looksLikeTime(value)) return 'time';
  if (/^\d{5,12}$/.test(value)) return 'number';
  if (looksSigned(value)) return 'signed';
  if (looksLikeCampaign(value)) return 'campaign';
  return looksRandom(value) ? 'random' : 'plain';
}

export async function gatherFacts(rows: UrlRows): Promise<{ facts: ParameterFacts[]; isComplete: boolean }> {
  const counter = new KeyCounter(rows.space);
  await eachRow(rows.allRows(), (row) => noteRow(row.key(), row.count, counter), rows.space.signal);
  const reader = new FactReader();
  await counter.each((key, count) => {
    const [name = '', kind = '', text = ''] = key.split('\t');
    reader.read(name, kind, text, count);
  });
  return { facts: [...reader.facts.values()], isComplete: reader.isComplete };
}

function noteRow(url: string, requests: number, counter: KeyCounter): void {
  const pairs = cutUrl(url)?.pairs;
  if (!pairs) return;
  const [host, path] = [hostOf(url).slice(0, MAX_PIECE), pathOf(url).slice(0, MAX_PIECE)];
  const seen = new Set<string>();
  for (const { text, name } of pairs) {
    if (name === '' || name.length > MAX_PIECE) continue;
    counter.add(`${name}\tvalue\t${text.slice(name.length + 1)}\t${path}`, 1);
    if (seen.has(name)) continue;
    seen.add(name);
    counter.add(`${name}\thost\t${host}`, requests);
    counter.add(`${name}\tspelling\t${text.slice(0, name.length)}`, requests);
  }
}

/** Reads the facts in the order of their keys, so all of one name come together. */
class FactReader {
  readonly facts = new Map<string, ParameterFacts>();
  isComplete = true;
  private lastValue: string | undefined;
  private mostRequestsOfASpelling = 0;

  read(name: string, kind: string, text: string, count: number): void {
    const facts = this.facts.get(name) ?? this.start(detach(name));
    if (kind === 'host') {
      facts.requests += count;
      if (facts.hostCount++ < MAX_HOSTS) facts.hosts.push(detach(text));
    }
    if (kind === 'spelling' && count > this.mostRequestsOfASpelling)
      [facts.spelling, this.mostRequestsOfASpelling] = [detach(text), count];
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
      spelling: name,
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
    this.mostRequestsOfASpelling = 0;
    return facts;
  }
}
