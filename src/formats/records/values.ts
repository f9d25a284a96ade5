import { trimAscii } from '../../uri/bytes.js';
import { unescapeAgent } from './agent-escapes.js';
import type { Dialect, Fields } from './layout.js';
import { logged } from './request-url.js';
import { parseTime } from './time.js';

export function statusOf({ status = '' }: Fields): number | undefined {
  return /^\d{1,3}(?![\d,])/.test(status) ? Number.parseInt(status, 10) : undefined;
}

let lastTimeText = '';
let lastTime: number | undefined;

export function timeOf({ date, time }: Fields): number | undefined {
  const isClockOnly = time === undefined || /^\d\d?:/.test(time);
  const text = trimAscii(date && isClockOnly ? `${date} ${time ?? ''}` : (time ?? ''));
  // Neighbouring lines mostly share their second.
  if (text !== lastTimeText) [lastTimeText, lastTime] = [text, parseTime(text)];
  return lastTime;
}

/** Zero where the log says there was no body; undefined where the value cannot be read. */
export function bytesOf({ bytes }: Fields, dialect: Dialect): number | undefined {
  const text = logged(bytes, dialect);
  return /^\d{0,15}(?:\.0+)?$/.test(text) ? Number(text) : undefined;
}

/** A GET that was answered with 200, as far as the log says. A range, a redirect or an error is not the resource. */
export function isWholeResponse(fields: Fields, dialect: Dialect): boolean {
  const isGet = ['', 'GET'].includes(logged(fields.method, dialect).toUpperCase());
  return isGet && (logged(fields.status, dialect) === '' || statusOf(fields) === 200);
}

/** True for a hit, false for a miss, undefined for neither, as with errors and redirects. */
export function isCacheHit({ cache }: Fields, dialect: Dialect): boolean | undefined {
  const text = cache || (dialect.defaults?.cache ?? '');
  if (text === '1' || text === '0') return text === '1';
  if (/miss|pass|expired|dynamic|nocache|^false$/i.test(text)) return false;
  return /hit|stale|revalidated|updating|unmodified|^true$/i.test(text) ? true : undefined;
}

/** A record that does not say is a client's request. */
export function isHop({ hop }: Fields, dialect: Dialect): boolean {
  const value = logged(hop, dialect).toLowerCase();
  return value !== '' && dialect.clientValues?.includes(value) === false;
}

/** The user agent as the client sent it; empty where none was logged. Bytes that are not UTF-8 become U+FFFD. */
export function agentOf({ agent = '' }: Fields, dialect: Dialect): string {
  const field = unescapeAgent(logged(trimAscii(agent), dialect), dialect.agentEscapes);
  const bytes = dialect.agentIsInHeaders ? (/^user-agent:(.*)/im.exec(field)?.[1] ?? '') : field;
  return Buffer.from(trimAscii(bytes), 'latin1').toString();
}
