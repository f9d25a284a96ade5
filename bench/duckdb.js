// DuckDB on a workload, with rough rules: five trackers and dot segments, but no escapes. It does less than urltally.
// Arguments: FORMAT LOGS OUTPUT COLUMN...
import { availableParallelism } from 'node:os';
import { DuckDBInstance } from '@duckdb/node-api';

const [format, folder, output, ...COLUMNS] = process.argv.slice(2);
const files = `'${folder}/*'`;
const csv = (names, options) =>
  `read_csv(${files}, header = false, auto_detect = false, ${options}, columns = {${names.map((name) => `'${name}': 'VARCHAR'`)}})`;
const numbered = (count) => Array.from({ length: count }, (_, column) => `c${column}`);
const dataStream = (source, more = '') =>
  `SELECT 'https://' || reqHost AS origin, '/' || reqPath AS path, nullif(queryStr, '-') AS query${more} FROM ${source}`;
const split = (origin, target, source) =>
  `SELECT ${origin} AS origin, split_part(${target}, '?', 1) AS path, split_part(${target}, '?', 2) AS query FROM ${source}`;

const STRUCTURED = csv(COLUMNS, `delim = ' ', quote = '', escape = ''`);
const DETAILS = `, epoch_ms((reqTimeSec::DOUBLE * 1000)::BIGINT) AS seen, bytes::BIGINT AS served,
  statusCode::INTEGER // 100 AS class, cacheStatus AS hit`;
const iso = (time) => `strftime(${time}, '%Y-%m-%dT%H:%M:%S.%gZ')`;
const METRICS = `, sum(served), ${[1, 2, 3, 4, 5].map((hundreds) => `count_if(class = ${hundreds})`)},
  count_if(class NOT BETWEEN 1 AND 5), count_if(hit = '1'), count_if(hit = '0'), ${iso('min(seen)')}, ${iso('max(seen)')}`;
const ifMetrics = (sql) => (format === 'metrics' ? sql : '');

const SOURCES = {
  list: split(`''`, 'c0', csv(numbered(1), `delim = '\t', quote = '', escape = ''`)),
  structured: dataStream(STRUCTURED),
  metrics: dataStream(STRUCTURED, DETAILS),
  json: dataStream(
    `read_json(${files}, format = 'newline_delimited', columns = {reqHost: 'VARCHAR', reqPath: 'VARCHAR', queryStr: 'VARCHAR'})`,
  ),
  combined: split(`''`, `split_part(c5, ' ', 2)`, csv(numbered(10), `delim = ' ', quote = '"', escape = '\\'`)),
  w3c: split(`'https:/'`, 'c4', csv(numbered(11), `delim = '\t', quote = '', escape = '', skip = 1`)),
};

const byUrl = () => `
    WITH cleaned AS (
      SELECT origin, ${ifMetrics('seen, served, class, hit,')}
        CASE WHEN contains(path, '/.')
          THEN regexp_replace(replace(path, '/./', '/'), '/[^/]+/\\.\\./', '/', 'g') ELSE path END AS path,
        CASE WHEN query IS NULL OR query = '' THEN ''
          ELSE ltrim(regexp_replace('&' || query, '&(utm_[^&=]*|gclid|fbclid|msclkid|hdnts)=[^&]*', '', 'g'), '&') END AS query
      FROM (${SOURCES[format]})
    )
    SELECT ${ifMetrics('seen::DATE AS period,')} count(*) AS n,
      origin || path || CASE WHEN query = '' THEN '' ELSE '?' || query END AS url ${ifMetrics(METRICS)}
    FROM cleaned GROUP BY ALL ORDER BY ${ifMetrics('period,')} n DESC, url`;

/** It is told what an id looks like, where urltally learns the routes. */
const BY_ENDPOINT = `
  SELECT count(*) AS n,
    reqMethod || ' /' || regexp_replace(
      CASE WHEN contains('/' || reqPath, '/.')
        THEN regexp_replace(replace(reqPath, '/./', '/'), '/[^/]+/\\.\\./', '/', 'g') ELSE reqPath END,
      '[0-9a-f]*[0-9][0-9a-f]*', '{id}', 'g') AS endpoint,
    count_if(statusCode::INTEGER >= 500),
    approx_quantile(turnAroundTimeMSec::INTEGER + transferTimeMSec::INTEGER, 0.95)
  FROM ${STRUCTURED} GROUP BY ALL ORDER BY n DESC, endpoint`;

const database = await DuckDBInstance.create(':memory:', { threads: String(availableParallelism()) });
await (await database.connect()).run(
  `COPY (${format === 'endpoints' ? BY_ENDPOINT : byUrl()}) TO '${output}' (FORMAT csv, DELIMITER '\t', HEADER false, QUOTE '')`,
);
