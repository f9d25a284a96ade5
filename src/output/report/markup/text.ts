import type { Grouping } from '../../../engine/job/job.js';
import { detach } from '../../../util/memoize.js';
import { withCommas } from '../../../util/messages.js';

const MAX_TEXT = 400;

export const shortened = (text: string): string =>
  detach(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

export function percent(part: number, whole: number): string {
  const share = whole > 0 ? (part / whole) * 100 : 0;
  return share > 0 && share < 0.1 ? '<0.1%' : share > 99.9 && share < 100 ? '>99.9%' : `${Number(share.toFixed(1))}%`;
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const keyNoun = (by: Grouping): string => (by === 'url' ? 'URL' : by);

export const keyPlural = (by: Grouping): string => (by === 'directory' ? 'directories' : `${keyNoun(by)}s`);

export const countOfKeys = (count: number, by: Grouping): string =>
  `${withCommas(count)} ${count === 1 ? keyNoun(by) : keyPlural(by)}`;
