import { type ByteString, trimAscii } from '../uri/bytes.js';
import { startsWithHost } from '../uri/host.js';
import { normalizeEscapes } from '../uri/percent.js';
import { resolveParts } from '../uri/resolve.js';
import { findScheme } from '../uri/schemes.js';
import { joinParts, type Parts, splitReference, splitTarget } from '../uri/split.js';
import { Invalid } from './draft.js';
import type { Trace } from './rule.js';
import type { RuleBook } from './rule-book.js';

/** Reads an entry as a request target, an absolute URL, a host with no scheme, or a reference to the base. */
export function readEntry(raw: ByteString, book: RuleBook, trace: Trace | undefined): Parts | Invalid {
  const { settings, steps } = book;
  const entry = trimAscii(raw);
  if (entry.length < raw.length) trace?.changed(steps.trim, entry, raw, entry);
  if (entry === '') return new Invalid('it is empty');

  const isTarget = entry.startsWith('/');
  const parts = isTarget ? splitTarget(entry) : splitReference(entry);
  if (parts.scheme !== undefined) {
    if (parts.authority !== undefined || findScheme(parts.scheme.toLowerCase(), settings.schemes)) return parts;
  } else if (settings.base) {
    const resolved = resolveParts(settings.base, parts);
    const url = joinParts(resolved);
    trace?.changed(steps.base, url, entry, url);
    return resolved;
  } else if (isTarget) {
    return parts;
  }

  if (startsWithHost(entry)) {
    const url = `${settings.defaultScheme}://${entry}`;
    trace?.changed(steps.defaultScheme, url, entry, url);
    return splitReference(url);
  }
  return isOpaqueUri(parts) ? parts : new Invalid('it starts with no scheme, host or /');
}

/** Whether a text with an unknown scheme is a URI. `error: no route` is prose, and `user:secret@host` may be a host. */
function isOpaqueUri({ scheme, path }: Parts): boolean {
  if (scheme === undefined || path === '' || /[\0- ]|^[^/]*@/.test(path)) return false;
  return !startsWithHost(`${scheme}:${normalizeEscapes(path)}`);
}
