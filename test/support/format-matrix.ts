import { LOG_WRITERS } from './log-writers.js';
import { IS_LONG } from './scale.js';

const ONE_OF_EACH_SYNTAX = [
  'DataStream 2 structured',
  'DataStream 2 JSON',
  'combined',
  'CloudFront',
  'CSV',
  'nginx log_format',
  'HAProxy',
  'logfmt',
  'list',
];

/**
 * Which of `cases` to try with this log writer. The long run tries them all, and so does a usual run with one format of each
 * syntax. The other formats take one case each, in turn.
 */
export function casesFor(format, cases) {
  if (IS_LONG || ONE_OF_EACH_SYNTAX.includes(format)) return cases;
  return [cases[Object.keys(LOG_WRITERS).indexOf(format) % cases.length]];
}
