// Knows the lines in which a server or an application tells of itself: errors, start-up notes and stack traces.
import type { ByteString } from '../../uri/bytes.js';

const FIRST_BYTES = 2000;

/** These may quote a request, but the access log has that too. */
const SURE = new RegExp(
  [
    // nginx's error log, and Apache's.
    /\d{4}\/\d\d\/\d\d \d\d:\d\d:\d\d \[[a-z]+\] \d+#\d+: /,
    /\[\w{3} \w{3} [ \d]\d [\d:.]+ \d{4}\] \[(?:\w*:)?(?:emerg|alert|crit|error|warn|notice|info|debug|trace\d)\] /,
    /(?:nginx: \[[a-z]+\]|AH\d{5}:|PHP (?:Warning|Notice|Deprecated|\w+ error):|\[GIN-debug\]) /,
    // The start-up scripts of container images.
    /[\w./-]+\.sh: /,
    // Stack traces of Java, Node, Python and PHP.
    /\s+at \S+(?: ?\(|:\d+)|\s+File "[^"]+", line \d|Traceback \(most recent|Caused by: |#\d+ \/\S+\(\d+\): /,
  ]
    .map(({ source }) => `^(?:${source})`)
    .join('|'),
);

const LEVEL_WORD = 'DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|CRITICAL|FATAL';
const LEVEL = new RegExp(
  `^.{0,60}?(?:(?<![\\w/=.-])(?:${LEVEL_WORD})(?![\\w/=.-])|\\[(?:${LEVEL_WORD.toLowerCase()})\\]|\\blevel=\\w)|^\\{.*"(?:level|severity|levelname)": ?["\\d]|^[\\w.]*(?:Error|Exception): `,
);
const METHOD = /\b(?:GET|POST|HEAD|PUT|DELETE|PATCH|OPTIONS)\b/;
const PATH_OR_URL = /(?:^|[\s"'=:([])\/[\w%~.-]*(?![\w/]*:\d)|:\/\//;
const STATUS = /(?:^|[\s"=:|(])[1-5]\d\d(?:$|[\s",|)}])/;

export const isSurelyMessage = (line: ByteString): boolean => SURE.test(line);

/** An application may log its requests with a level too, so a line that could be one is no message. */
export function isMessage(whole: ByteString): boolean {
  const line = whole.slice(0, FIRST_BYTES);
  if (isSurelyMessage(line)) return true;
  return LEVEL.test(line) && !(PATH_OR_URL.test(line) && (METHOD.test(line) || STATUS.test(line)));
}
