import { removeDotSegments } from '../uri/dot-segments.js';
import { lowerOutsideEscapes, normalizeEscapes } from '../uri/percent.js';
import type { Draft } from './draft.js';
import { hasTokenSign } from './path-tokens.js';
import type { Policy } from './policy.js';
import type { Rule } from './rule.js';
import type { Section } from './rule-book.js';
import { withoutSegments } from './segment-rules.js';
import type { Settings } from './settings.js';

export const INDEX_FILE = /^(?:index|default)\.(?:html?|shtml|xhtml|php|aspx?|jsp|cfm|cgi)$/i;

export function rewritesPaths(settings: Settings): boolean {
  return settings.collapseSlashes || settings.stripTrailingSlash || settings.stripIndex || settings.lowercasePath;
}

export function cleanPath(url: Draft, policy: Policy): void {
  const { settings } = url.book;
  url.setPath(normalizeEscapes(url.path), 'escapes');
  if (url.host !== undefined && url.path === '') url.setPath('/', 'emptyPath');
  // In `mailto:` or `urn:`, slashes and dots mean nothing.
  if (!url.path.startsWith('/')) return;

  url.setPath(removeDotSegments(url.path), 'dotSegments');
  // Dropping a segment can uncover more to clean. A section drops all of its segments at once, so the rounds are few.
  do {
    if (hasTokenSign(url.path)) stripTokens(url, policy);
    if (rewritesPaths(settings)) rewrite(url, settings);
  } while (policy.dropsSegments && policy.segmentSections(url.path).some((section) => stripSegments(url, section)));
}

/** Whether the rule changed the path. */
function applyRule(url: Draft, rule: Rule, path: string): boolean {
  const before = url.path;
  if (path === before) return false;
  url.path = path;
  url.trace?.changed(rule, url, before, path);
  return true;
}

function stripTokens(url: Draft, policy: Policy): void {
  for (const { strip, rule } of policy.pathTokens) {
    // Stripping makes a dot segment of `..;jsessionid=1`.
    if (applyRule(url, rule, strip(url.path) || '/')) url.setPath(removeDotSegments(url.path), 'dotSegments');
  }
}

/** Whether any went. A section's `path` may describe the path with its segments or without them. */
function stripSegments(url: Draft, { path: scope, segments }: Section): boolean {
  const before = url.path;
  if (scope && !scope.matches(before) && !scope.matches(segments.reduce(withoutSegments, before))) return false;
  for (const each of segments) applyRule(url, each.rule, withoutSegments(url.path, each));
  return url.path !== before;
}

function rewrite(url: Draft, settings: Settings): void {
  if (settings.collapseSlashes) url.setPath(url.path.replace(/\/{2,}/g, '/'), 'collapseSlashes');
  if (settings.lowercasePath) url.setPath(lowerOutsideEscapes(url.path), 'lowercasePath');
  stripEnding(url, settings);
}

/** It repeats, because dropping a slash can uncover an index file and the other way round, as in `/a/index.html/`. */
function stripEnding(url: Draft, { stripIndex, stripTrailingSlash }: Settings): void {
  for (let before = 0; before !== url.path.length; ) {
    before = url.path.length;
    const name = url.path.lastIndexOf('/') + 1;
    if (stripIndex && INDEX_FILE.test(url.path.slice(name))) url.setPath(url.path.slice(0, name), 'stripIndex');
    if (stripTrailingSlash && url.path.length > 1 && url.path.endsWith('/')) {
      url.setPath(url.path.slice(0, -1), 'stripTrailingSlash');
    }
  }
}
