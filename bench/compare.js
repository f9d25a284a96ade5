// The benchmark's default run: this build against another, on one workload for each path that could get slower.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { baselineOf } from './cache.js';
import {
  commandOf,
  configFile,
  digestOf,
  Failure,
  lines,
  NODE,
  pathOf,
  quote,
  ROOT,
  rounds,
  runOnce,
  scratch,
  tableHead,
  tableRow,
  withServer,
} from './harness.js';
import { FILTERS, FIVE_LINES, isAudit, isReport, load, METRICS, pathRules, routes } from './logs.js';
import { judge, MEASURES, median } from './verdict.js';

const PLAIN = { hasAnswers: true };
const COMBINED = { format: 'combined' };
const DISTINCT = { format: 'list', allDistinct: true };
/** For the commands that take several times as long as a count. */
const QUARTER = { hasAnswers: true, lines: Math.round(lines / 4) };
const smallFiles = (lines, linesEach) => ({ gzip: true, lines, files: Math.ceil(lines / linesEach) });

const count = (logs, flags = '') => ({ logs, command: `urltally "$LOGS" ${flags} -o "$OUT"` });
const answered = (flags) => ({ ...count(PLAIN, flags), check: ({ answers }) => answers[flags] });
const library = (job) => `${NODE} ${quote(pathOf('library.js'))} "$BUILD" ${job} "$LOGS" "$OUT"`;

/** How `--every` divides the lines depends on the clock, so only each URL's total is known. */
const addsUpTo =
  ({ all }) =>
  (text) => {
    const totals = new Map();
    for (const row of text.trimEnd().split('\n')) {
      const [, count, url] = row.split('\t');
      totals.set(url, (totals.get(url) ?? 0) + Number(count));
    }
    const rows = [...totals].sort(([urlA, a], [urlB, b]) => b - a || (urlA < urlB ? -1 : 1));
    return digestOf(rows.map(([url, count]) => `${count}\t${url}\n`).join('')) === all.digest;
  };

const isSuggestion =
  ({ all, widths }) =>
  (text) => {
    const { rows, parameters } = JSON.parse(text);
    return rows === all.rows && parameters.some(({ name, requests }) => name === 'imwidth' && requests === widths);
  };

/**
 * `logs` says which logs to generate. `command` is timed. In it, `urltally` is the build, $LOGS the folder of logs, and
 * $WORK a folder that only this workload and build use. `setup` runs once and `before` each time, and neither is timed.
 * `check` gives the digest of the right output or a test of it, if that is not the plain count's.
 */
export const WORKLOADS = {
  ds2: count(PLAIN),
  combined: count(COMBINED),
  json: count({ format: 'json' }),
  w3c: count({ format: 'w3c' }),
  // Stands for every layout that is compiled from a regular expression.
  haproxy: count({ format: 'HAProxy' }),
  wrapped: count({ ...COMBINED, wrapper: 'Docker json-file' }),
  gzip: count({ ...COMBINED, gzip: true }),
  'small-files': count(smallFiles(QUARTER.lines, 100)),
  s3: { logs: smallFiles(QUARTER.lines, 250), isServed: true, command: 'urltally s3://bucket/logs/ -o "$OUT"' },
  stdin: { logs: COMBINED, command: 'cat "$LOGS"/* | urltally > "$OUT"' },
  distinct: count(DISTINCT),
  spill: count(DISTINCT, '--memory 192M --temp-dir "$WORK"'),
  clean: { logs: PLAIN, command: 'urltally clean "$LOGS" -o "$OUT"', check: ({ cleaned }) => cleaned },
  metrics: answered(METRICS),
  per: answered('--per hour'),
  filters: answered(FILTERS),
  by: { ...count(PLAIN, '--by route -c "$CONFIG"'), config: { routes: routes(500) }, check: ({ routed }) => routed },
  rules: { ...count(PLAIN, '-c "$CONFIG"'), config: { rules: pathRules(500) } },
  save: count(COMBINED, '--save "$WORK/all.tally"'),
  merge: {
    logs: COMBINED,
    setup: `split -l ${Math.ceil(lines / 2)} "$LOGS"/* "$WORK/half-"
      for half in "$WORK"/half-*; do urltally "$half" --save "$half.tally"; rm "$half"; done`,
    command: 'urltally merge "$WORK"/*.tally -o "$OUT"',
  },
  // The total knows the first half of a log that has since grown.
  state: {
    ...count(COMBINED, '--state "$WORK/state"'),
    setup: `head -n ${lines >> 1} "$LOGS"/* > "$WORK/half.log"
      urltally "$WORK/half.log" --state "$WORK/earlier"; rm "$WORK/half.log"`,
    before: 'rm -rf "$WORK/state"; cp -r "$WORK/earlier" "$WORK/state"',
  },
  every: { logs: COMBINED, command: 'cat "$LOGS"/* | urltally --every 1s > "$OUT"', check: addsUpTo },
  report: { ...count(QUARTER, '--output-format html'), check: isReport },
  audit: { logs: QUARTER, command: 'urltally audit "$LOGS" --json -o "$OUT"', check: isAudit },
  suggest: { logs: QUARTER, command: 'urltally suggest "$LOGS" --json -o "$OUT"', check: isSuggestion },
  // One start is too short to time well.
  startup: {
    setup: `printf %s ${quote(FIVE_LINES.text)} > "$WORK/five.txt"`,
    command: 'for _ in 1 2 3 4 5; do urltally "$WORK/five.txt" || exit; done > "$OUT"',
    check: () => digestOf(FIVE_LINES.counts.repeat(5)),
  },
  library: { logs: COMBINED, command: library('tally') },
  canonicalize: {
    logs: { ...QUARTER, format: 'list' },
    command: library('canonicalize'),
    check: ({ cleaned }) => cleaned,
  },
};

/** Sets a workload up for one build, and gives the function that times it once. */
function timerOf({ name, data, config, setup, before, command, check = ({ all }) => all.digest }, side, build, bucket) {
  const WORK = join(scratch, `${name}-${side}`);
  mkdirSync(WORK);
  const env = { ...bucket, WORK, BUILD: build, LOGS: data?.logs, CONFIG: config && configFile(config) };
  const inShell = (script) => ({ command: script.replace(/\burltally /g, () => `${commandOf(build)} `), env });
  const untimed = (script) => script && runOnce(inShell(`set -e; ${script}`));
  const expected = check(data);
  if (!expected) throw new Error(`the right output of ${name} is not known`);
  let isSetUp = false;
  return () => {
    if (!isSetUp) untimed(setup);
    isSetUp = true;
    untimed(before);
    return runOnce({ ...inShell(command), check: expected });
  };
}

/** The two builds run back to back, and take turns to go first. A workload that fails is reported and runs no more. */
function runPair(trial, index) {
  const sides = (trial.pairs.length + index) % 2 ? ['build', 'baseline'] : ['baseline', 'build'];
  const pair = {};
  for (const side of sides) {
    try {
      pair[side] = trial.timers[side]();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      trial.failure = `FAILED in the ${side}`;
      console.error(`${trial.name}: ${error.message}`);
      return;
    }
  }
  trial.pairs.push(pair);
}

const sound = (trials) => trials.filter(({ failure }) => !failure);

/** A round goes through all workloads, so that a burst of other load spoils one pair of each and not all pairs of one. */
function runRounds(trials) {
  let pending = trials;
  for (let round = 1; pending.length > 0; round++) {
    console.error(`round ${round}${round > rounds ? `: ${pending.map(({ name }) => name).join(', ')}` : ''}`);
    for (const trial of pending) runPair(trial, trials.indexOf(trial));
    pending = sound(trials);
    if (round < rounds) continue;
    const { workloads } = judge(pending.map(({ pairs }) => pairs));
    pending = pending.filter((_, at) => workloads[at].status === 'suspect');
  }
}

const percent = (ratio) => `${(ratio * 100 - 100).toFixed(0)}%`.replace(/^-0/, '0');
const change = ({ ratio, margin }) =>
  `${percent(ratio).replace(/^[1-9]/, '+$&')} (${margin < 10 ? percent(margin) : '?'})`;
const statusCell = ({ status }) => (status === 'loss' ? 'LOSS' : status);

function report(against, trials) {
  const timed = sound(trials);
  const columns = ['CPU', 'wall'].flatMap((measure) => [`Baseline ${measure}`, 'Change (noise)']);
  tableHead(`This build against ${against}`, ['Workload', 'Rounds', ...columns, 'Verdict']);
  const { workloads, overall } = judge(timed.map(({ pairs }) => pairs));
  timed.forEach(({ name, pairs }, at) => {
    const time = (measure) => `${median(pairs.map(({ baseline }) => baseline[measure])).toFixed(2)} s`;
    const cells = MEASURES.flatMap((measure) => [time(measure), change(workloads[at][measure])]);
    tableRow(name, pairs.length, ...cells, statusCell(workloads[at]));
  });
  const failed = trials.filter(({ failure }) => failure);
  for (const { name, failure } of failed) tableRow(name, '', '', '', '', '', failure);
  if (overall) tableRow('overall', '', '', change(overall.cpu), '', change(overall.wall), statusCell(overall));

  const names = [...timed.map(({ name }) => name), 'overall'];
  const withStatus = (wanted) => names.filter((_, at) => (workloads[at] ?? overall)?.status === wanted);
  const say = (label, list) => list.length > 0 && console.log(`${label}: ${list.join(', ')}`);
  console.log();
  say('Slower, but within the noise, so worth a run on a quieter machine', withStatus('unclear'));
  say('Slower beyond the noise', withStatus('loss'));
  say(
    'Failed or gave wrong counts',
    failed.map(({ name }) => name),
  );
  if (failed.length + withStatus('loss').length > 0) process.exitCode = 1;
  else console.log('All counts are right, and there is no loss beyond the noise.');
}

export async function compare(against, names) {
  // The baseline is built in other processes while this one generates the logs.
  const building = baselineOf(against);
  const loading = (async () => {
    const loaded = [];
    for (const name of names) {
      const workload = WORKLOADS[name];
      loaded.push({ ...workload, name, data: workload.logs && (await load(workload.logs)) });
    }
    return loaded;
  })();
  const [baseline, workloads] = await Promise.all([building, loading]);
  const builds = Object.entries({ baseline, build: ROOT });
  // Brings each build's own files into the page cache.
  for (const [, build] of builds) runOnce({ command: `echo /a | ${commandOf(build)}` });

  const run = (bucket) => {
    const trials = workloads.map((workload) => ({
      name: workload.name,
      timers: Object.fromEntries(builds.map(([side, build]) => [side, timerOf(workload, side, build, bucket)])),
      pairs: [],
    }));
    runRounds(trials);
    report(against, trials);
  };
  const served = workloads.find(({ isServed }) => isServed)?.data;
  return served ? withServer(['files', served.logs, served.files], run) : run();
}
