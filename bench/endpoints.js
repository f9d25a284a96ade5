// The section that scores the learned endpoints: on other people's logs, where URLTALLY_SUITES names them, and on synthetic ones.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { eachRequest, KINDS, logLine, scoreOf } from './applications.js';
import { quote, runOnce, scratch, tableHead, tableRow, URLTALLY, verdict } from './harness.js';

const TARGETS = { isucon13: 0.95, isucon12: 0.95, 'private-isu': 0.95, nasa: 0.99, github: 0.85 };
/** For each number of requests, how many applications of each kind. */
const SIZES = { 1000: 10, 30000: 10, 1000000: 2 };
/** Not those that the tests use. */
const FIRST_SEED = 5001;

const percent = (share) => `${(share * 100).toFixed(1)}%`;

/** `routes` has the true route of each path that is to be scored. */
function scoreOfLog(lines, routes) {
  const [log, rows] = ['application.log', 'endpoints.json'].map((name) => join(scratch, name));
  writeFileSync(log, lines.join(''));
  runOnce({ command: `${URLTALLY} ${quote(log)} --by endpoint,path --output-format ndjson -o ${quote(rows)}` });
  const found = readFileSync(rows, 'utf8').trimEnd().split('\n').map(JSON.parse);
  return scoreOf(
    found.flatMap(({ count, endpoint, path }) =>
      routes.has(path) ? { requests: count, endpoint, route: routes.get(path) } : [],
    ),
  );
}

function scoreOfLabelled(file) {
  const rows = gunzipSync(readFileSync(file)).toString().trimEnd().split('\n');
  const cells = rows.map((row) => row.split('\t'));
  return scoreOfLog(
    cells.map(([requests, path]) => logLine(path, 200).repeat(requests)),
    new Map(cells.map(([, path, route]) => [path, route])),
  );
}

function scoreOfSynthetic(kind, seed, requests) {
  const [lines, routes] = [[], new Map()];
  eachRequest(kind, seed, requests, (path, route, status) => {
    lines.push(logLine(path, status));
    if (route) routes.set(path, route);
  });
  return scoreOfLog(lines, routes);
}

export function endpoints() {
  tableHead('Endpoints', ['Log', 'Right', 'Wrongly merged', 'Target']);
  for (const [name, target] of Object.entries(TARGETS)) {
    const file = join(process.env.URLTALLY_SUITES ?? '', 'routes', `${name}.tsv.gz`);
    if (!existsSync(file)) {
      tableRow(name, '', '', 'needs URLTALLY_SUITES');
      continue;
    }
    const { right, merged } = scoreOfLabelled(file);
    tableRow(name, percent(right), percent(merged), verdict(percent(target), right >= target));
  }
  for (const kind of Object.keys(KINDS))
    for (const [requests, count] of Object.entries(SIZES)) {
      const scores = Array.from({ length: count }, (_, at) => scoreOfSynthetic(kind, FIRST_SEED + at, +requests));
      const mean = (name) => percent(scores.reduce((sum, score) => sum + score[name], 0) / count);
      tableRow(`${kind}, ${(+requests).toLocaleString('en')} requests`, mean('right'), mean('merged'), '');
    }
}
