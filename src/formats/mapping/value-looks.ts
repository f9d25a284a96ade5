// What one value looks like, whatever its column is called.
import type { ByteString } from '../../uri/bytes.js';
import { splitDomain } from '../../uri/domain.js';
import { isDottedName, isIpv4, startsWithHost } from '../../uri/host.js';
import { rememberTexts } from '../../util/memoize.js';
import { looksLikeQuery } from '../records/signs.js';
import { kindOfTime } from '../records/time.js';

const METHODS =
  'GET|POST|HEAD|PUT|DELETE|PATCH|OPTIONS|CONNECT|TRACE|PURGE|PROPFIND|PROPPATCH|MKCOL|COPY|MOVE|LOCK|UNLOCK|REPORT';
const METHOD = new RegExp(`^(?:${METHODS})$`, 'i');
const REQUEST_LINE = new RegExp(`^(?:${METHODS}) +((?:/|https?://)\\S*)(?: HTTP/[\\d.]+)?$`);
const COMMON_STATUS = /^(?:10[01]|20[0-46]|30[1-478]|4(?:0[0-689]|1[0-36]|2[29]|44|99)|50[0-4])$/;
/** A cheap first test, which keeps URLs, numbers and addresses out of the cache of `isKnownName`. */
const MAY_BE_NAME = /^[\d.-]*[^\d.:/ -][^/ ]*$/;
const TEST_SUFFIX = /\.(?:test|example|invalid|localhost)$/;
/** Between 2001 and 2065 in any unit, or from the nineties in seconds. */
const LIKELY_EPOCH = /^(?:[12]\d{9}(?:\d{3}){0,3}|[6-9]\d{8})(?:\.\d+)?$/;

export const isMethodName = (value: ByteString): boolean => METHOD.test(value);
export const isRequestLine = (value: ByteString): boolean => REQUEST_LINE.test(value);
export const isWebUrl = (value: ByteString): boolean => /^https?:\/\/./i.test(value);
export const isOrigin = (value: ByteString): boolean => /^https?:\/\/[^/?]+$/i.test(value);
export const isPath = (value: ByteString): boolean => value.startsWith('/');
/** As in `www.example.com/a`. */
export const isHostAndPath = (value: ByteString): boolean =>
  /^[^/\s]+\/(?!\d+$)\S*$/.test(value) && startsWithHost(value);
export const isLogFile = (value: ByteString): boolean => /^\/var\/log\/|[._/]log(?:[.-][\w.-]+)?$/.test(value);

/** The target of a request line, or else the value itself. */
export const targetIn = (value: ByteString): ByteString => REQUEST_LINE.exec(value)?.[1] ?? value;

export const isQuery = (value: ByteString): boolean =>
  /^\?\S/.test(value) || (/^[\w.%[\]~+-]+[=&]\S*$/.test(value) && looksLikeQuery(value));

const withoutPort = (value: ByteString) => (value.includes(':') ? value.replace(/:\d+$/, '') : value);

/** An IP address, with or without a port, or a list of them. */
export function isAddress(value: ByteString): boolean {
  const comma = value.indexOf(',');
  const first = comma < 0 ? value : value.slice(0, comma);
  if (!first.includes(':')) return isIpv4(first);
  return (
    isIpv4(withoutPort(first)) || (/^\[?[\da-f]*:[\da-f]*:[\da-f:.]*(?:\](?::\d+)?)?$/i.test(first) && !isClock(first))
  );
}

export function isHostName(value: ByteString): boolean {
  const name = withoutPort(value);
  return name === 'localhost' || (isDottedName(name) && startsWithHost(name));
}

/** A name that the whole internet, or a test, could ask for; not `web1.internal` or `http.request`. */
export const isSiteName = (value: ByteString): boolean => MAY_BE_NAME.test(value) && isKnownName(value);

/** The list of suffixes is slow to ask, and a log repeats few hosts. */
const isKnownName = rememberTexts((value) => {
  const name = withoutPort(value).toLowerCase();
  return name === 'localhost' || (isHostName(name) && (TEST_SUFFIX.test(name) || splitDomain(name).hasKnownSuffix));
});

/** `web1` or `app.internal` may be a site inside a company, or the machine that logged. */
export const mayBeMachineName = (value: ByteString): boolean =>
  !isSiteName(value) && !isAddress(value) && value === withoutPort(value);

export const domainOf = rememberTexts((value) => splitDomain(withoutPort(value).toLowerCase()).domain ?? value);

export const isScheme = (value: ByteString): boolean => /^https?$/i.test(value);
export const isStatus = (value: ByteString): boolean => /^(?:[1-5]\d\d|0{1,3})$/.test(value);
export const isCommonStatus = (value: ByteString): boolean => COMMON_STATUS.test(value);
export const isWholeNumber = (value: ByteString): boolean => /^\d{1,15}$/.test(value);
export const isCacheResult = (value: ByteString): boolean =>
  /^(?:tcp_)?(?:\w*hit|\w*miss|bypass|expired|stale|dynamic)$/i.test(value);
export const isDate = (value: ByteString): boolean => kindOfTime(value) === 'date';
export const isMeridiem = (value: ByteString): boolean => /^[ap]\.?m\.?$/i.test(value);
/** A time of day, perhaps with AM or PM and a zone. */
export const isClock = (value: ByteString): boolean =>
  /^\d\d?:\d\d/.test(value) && kindOfTime(`2000-01-01 ${value}`) !== undefined;

export function isTime(value: ByteString): boolean {
  const kind = kindOfTime(value);
  return kind === 'epoch' ? LIKELY_EPOCH.test(value) : kind !== undefined && kind !== 'date';
}
