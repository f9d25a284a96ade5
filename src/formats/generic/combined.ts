// Detects the common and combined log formats, and finds where their lines have the host, the referrer, the agent and the latency.
import { option } from '../../util/messages.js';
import { isAddress, isHostName, mayBeMachineName } from '../mapping/value-looks.js';
import {
  afterRequest,
  BEFORE_REQUEST,
  combinedParser,
  quotedAfterRequest,
  USUAL_AGENT_PLACE,
  USUAL_REFERRER_PLACE,
  wordsAfterSize,
} from '../parsers/combined.js';
import { type Format, type Sample, share } from '../records/format.js';
import { type Dialect, type Fields, LATENCY_UNITS, type LatencyUnit, NotCounted } from '../records/layout.js';
import { findAgentColumn, isFilled, valuesIn, WELL_KNOWN_AGENT } from '../records/signs.js';
import { isCacheHit } from '../records/values.js';
import { isLogDeliveryCombined } from '../vendors/akamai.js';

const TIME = / \[\d{1,4}[/-]\w{2,3}[/-]\d[^\]]*\] "/;

/** With nothing added but a virtual host in front, or a forwarded-for list, cookie or latency behind. */
const USUAL_LINE =
  /^[^ /]+ (?:[\da-f.:]+ )?- [^ .]+ \[[^\]]+\] "[^"]*" \d{3} \S+(?: "[^"]*" "[^"]*"(?: "(?:[-\da-f.:, ]*|[^"]*=[^"]*)")?(?: (?:rt=)?[\d.]+(?:[mu]?s)?)?)?$/;

const MAY_BE_MACHINE =
  'the first word is read as the host, but may name the machine that logged. ' +
  `If it is the host, say so with ${option('format', 'vhost')}; if not, describe the line with input.logFormat`;

const HOST_IN_WORD =
  'the first word seems to hold the host and the client, and the host is not read. Describe the line with input.logFormat, ' +
  'starting like $host:$remote_addr';

function joinsHostToClient(line: string): boolean {
  const [, name = '', address = ''] = /^([a-z][\w.-]+)[:|,/@]([^ ]+) /i.exec(line) ?? [];
  return isAddress(address) && isHostName(name);
}

/** Apache and nginx logs in common, combined and virtual-host form, and Log Delivery Service's combined form. */
export const combined: Format = {
  names: ['combined', 'common', 'vhost', 'lds-combined'],
  score: ({ records }) => share(records, (line) => line.includes(BEFORE_REQUEST) && TIME.test(line.slice(0, 2000))),
  mayHoldMore: ({ records }) => share(records, (line) => USUAL_LINE.test(line)) <= 0.5,
  layout(sample, { format }) {
    const { records } = sample;
    const parsed = records
      .map(combinedParser({ vhost: 'possible' }))
      .filter((each): each is Fields => !(each instanceof NotCounted));
    const isVhost = format === 'vhost' || share(parsed, (fields) => fields.host !== undefined) > 0.5;
    const isLds =
      format === 'lds-combined' || (format === undefined && !isVhost && isLogDeliveryCombined(records, parsed));
    const hosts = parsed.flatMap(({ host }) => host ?? []);
    const isAmbiguous = format !== 'vhost' && share(hosts, (host) => mayBeMachineName(host) || isAddress(host)) === 1;
    const agentPlace = agentPlaceIn(sample);
    const { word: latencyWord, latency } = latencyIn(records) ?? {};
    return {
      format: isVhost ? 'vhost' : isLds ? 'lds-combined' : 'combined',
      syntax: {
        kind: 'combined',
        vhost: isVhost ? 'expected' : 'possible',
        agentPlace,
        referrerPlace: referrerPlaceIn(records, agentPlace),
        latencyWord,
        cacheWord: cacheWordIn(records),
      },
      dialect: { target: isLds ? 'hosted' : 'target', latency },
      warnings: isAmbiguous ? [MAY_BE_MACHINE] : share(records, joinsHostToClient) > 0.5 ? [HOST_IN_WORD] : [],
      detail: isLds ? 'the request starts with the host' : undefined,
    };
  },
};

/** A URL, a path, a cookie, a number, an id, an address or a host. */
const isOtherValue = (value: string) =>
  /^(?:[a-z][a-z\d+.-]*:\/\/|\/|[\w.-]+=|[\d.]+$|[\da-f-]{16,}$)/i.test(value) || isAddress(value) || isHostName(value);

/** People add and move fields, so the usual place is believed only if the values do not speak against it. */
function agentPlaceIn({ records, moreRecords }: Sample): number | undefined {
  // Most logs show it at once, and this runs on each of thousands of small files.
  const isUsual = (line: string) => WELL_KNOWN_AGENT.test(quotedAfterRequest(line)[USUAL_AGENT_PLACE] ?? '');
  if (records.slice(0, 2).every(isUsual)) return USUAL_AGENT_PLACE;

  const lines = moreRecords();
  const rows = lines.map(quotedAfterRequest);
  const found = findAgentColumn(rows, USUAL_AGENT_PLACE);
  if (found !== undefined) return found;
  const usual = valuesIn(rows, USUAL_AGENT_PLACE);
  const isElsewhere = lines.some((line) => line.split(/[ "=[]/).some((word) => WELL_KNOWN_AGENT.test(word)));
  return isElsewhere || share(usual, isOtherValue) >= 0.5 ? undefined : USUAL_AGENT_PLACE;
}

/** It stands right before the agent, as in the combined format itself, or else it is where the URLs are. */
function referrerPlaceIn(records: readonly string[], agentPlace: number | undefined): number | undefined {
  if (agentPlace === USUAL_AGENT_PLACE) return USUAL_REFERRER_PLACE;
  const rows = records.map(quotedAfterRequest);
  const isOfUrls = (place: number) => share(valuesIn(rows, place), (value) => /^https?:\/\//i.test(value)) > 0.5;
  const place = rows[0]?.findIndex((_, index) => index !== agentPlace && isOfUrls(index)) ?? -1;
  return place < 0 ? undefined : place;
}

/** A quick test, because this runs on each of thousands of small files. */
const CACHE_WORD = /[ "=_](?:HIT|MISS|BYPASS|EXPIRED|STALE|PASS|hit|miss|pass)\b/;

/** The word after the size that is a cache result wherever it is filled. */
function cacheWordIn(records: readonly string[]): number | undefined {
  if (!records.some((line) => CACHE_WORD.test(line))) return undefined;
  const rows = records.map((line) => wordsAfterSize(afterRequest(line)).map(({ value }) => value));
  const isResult = (cache: string) =>
    /^[\w:, -]{3,60}$/.test(cache) && isCacheHit({ cache }, { target: 'target' }) !== undefined;
  const word = rows.find((row) => row.some(isResult))?.findIndex(isResult);
  return word !== undefined && share(valuesIn(rows, word), isResult) >= 0.5 ? word : undefined;
}

const NGINX_SECONDS = /^\d+\.\d{3}$/;
const LATENCY_LABEL = /^(?:rt|req(?:uest)?_?time|resp(?:onse)?_?time|duration|latency)=$/i;

/**
 * A word with a label that says so; else the first with nginx's three decimals, since an upstream's time comes after the
 * request's; else the only number, whose unit nothing shows.
 */
function latencyIn(records: readonly string[]): { word: number; latency: Dialect['latency'] } | undefined {
  // Most logs end in the agent, and this runs on each of thousands of small files.
  if (records.every((line) => line.endsWith('"') && !/\d"$|" [^"]/.test(line.slice(line.lastIndexOf('" "')))))
    return undefined;
  const rows = records.map((line) => wordsAfterSize(afterRequest(line))).filter(({ length }) => length > 0);
  // The server may have begun to log it within these lines.
  const longest = rows.reduce((most, row) => (row.length > most.length ? row : most), []);
  const numbers = longest.flatMap(({ label }, word) => {
    const values = rows.map((row) => row[word]?.value).filter(isFilled);
    const allAre = (pattern: RegExp) => share(values, (value) => pattern.test(value)) > 0.9;
    if (!allAre(/^\d+(?:\.\d+)?(?:[mun]?s)?$/) || !(label === '' || LATENCY_LABEL.test(label))) return [];
    // morgan writes `12.345 ms`.
    const next = longest[word + 1]?.value ?? '';
    const unit = Object.hasOwn(LATENCY_UNITS, next) ? (next as LatencyUnit) : allAre(NGINX_SECONDS) ? 's' : undefined;
    return { word, label, unit, hasUnit: unit !== undefined || allAre(/s$/) };
  });
  const found =
    numbers.find(({ label }) => label) ??
    numbers.find(({ hasUnit }) => hasUnit) ??
    (numbers.length === 1 ? numbers[0] : undefined);
  if (!found) return undefined;
  const label = found.label || `word ${found.word + 1} after the size`;
  return { word: found.word, latency: { label, unit: found.unit } };
}

/** The latency that one line shows by itself, and how to read it. */
export function latencyOfLine(line: string): { value: string | undefined; latency: Dialect['latency'] } | undefined {
  const found = latencyIn([line]);
  return found && { value: wordsAfterSize(afterRequest(line))[found.word]?.value, latency: found.latency };
}
