// The section on saved tallies and running totals that know millions of inputs.
import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { memory, quote, race, seconds, tableHead, tableRow, verdict } from './measure.js';
import { folder, lines, output, URLTALLY, withServer } from './setting.js';

const HOURS = 50;
const AN_HOUR = lines / 40;
const [KNOWN, MORE] = [HOURS * AN_HOUR, AN_HOUR / 10];
const [LINES, URLS] = [10, AN_HOUR];
const BOUND = '--memory 256M';

const home = join(folder, `hours-${lines}`);
const hourName = (hour) => String(hour).padStart(3, '0');
const tallyOf = (hour) => join(home, `${hourName(hour)}.tally`);
const talliesOf = (hours) => Array.from({ length: hours }, (_, hour) => quote(tallyOf(hour))).join(' ');
const many = (number) => number.toLocaleString('en');

/** The lines go round the URLs, so each has the same count. */
const isTotalOf = (objects) => (text) =>
  text ===
  Array.from(
    { length: URLS },
    (_, url) => `${(objects * LINES) / URLS}\thttps://www.example.com/p/${String(url).padStart(6, '0')}\n`,
  ).join('');

function measure(name, contender, more = () => '') {
  const [result] = race([contender], 1, output);
  tableRow(
    name,
    seconds(result),
    memory(result),
    [verdict('256 MiB', result.mib <= 256), more()].filter(Boolean).join('; '),
  );
}

export function longTotals() {
  return withServer('hours-server.js', [KNOWN + MORE, AN_HOUR, LINES, URLS], (env) => {
    mkdirSync(home, { recursive: true });
    const saveHour = (hour) => ({
      command: `${URLTALLY} s3://bucket/logs/${hourName(hour)}/ --save ${quote(tallyOf(hour))} ${BOUND} -o "$OUT"`,
      check: isTotalOf(AN_HOUR),
      env,
    });
    for (let hour = 1; hour < HOURS; hour++) {
      if (existsSync(tallyOf(hour))) continue;
      console.error(`saving hour ${hour} of ${HOURS}`);
      race([saveHour(hour)], 1, output);
    }
    tableHead('Long totals', ['Workload', 'Time', 'Peak RSS', 'Target']);
    measure(`\`--save\` of ${many(AN_HOUR)} objects`, saveHour(0));
    merges();
    states(env);
  });
}

function merges() {
  const merge = (hours, flags) => `${URLTALLY} merge ${talliesOf(hours)} ${flags} ${BOUND} -o "$OUT"`;
  const [day, all] = [quote(join(home, 'day')), quote(join(home, 'all'))];
  measure(`merge of 24 such tallies`, { command: merge(24, `--save ${day}`), check: isTotalOf(24 * AN_HOUR) });
  measure(
    'that merge, with one hour again',
    {
      command: `! ${URLTALLY} merge ${day} ${quote(tallyOf(17))} ${BOUND} 2> "$OUT"`,
      check: (text) => text.includes('would be counted twice'),
    },
    () => 'refused',
  );
  measure(`merge of ${HOURS} such tallies`, { command: merge(HOURS, `--save ${all}`), check: isTotalOf(KNOWN) });
}

function states(env) {
  const state = join(home, 'state');
  const prepare = () => {
    rmSync(state, { recursive: true, force: true });
    mkdirSync(state);
    copyFileSync(join(home, 'all'), join(state, 'total-000001.tally'));
  };
  const bytesAnInput = () => {
    const bytes = statSync(join(state, readdirSync(state)[0])).size / (KNOWN + MORE);
    return verdict(`${bytes.toFixed(1)} bytes an input, under 100 wanted`, bytes < 100);
  };
  for (const [listed, prefix] of [
    ['only those', `${hourName(HOURS)}/`],
    ['all', ''],
  ]) {
    const command = `${URLTALLY} s3://bucket/logs/${prefix} --state ${quote(state)} ${BOUND} -o "$OUT"`;
    measure(
      `a state of ${many(KNOWN)} inputs takes ${many(MORE)} more, listing ${listed}`,
      { command, check: isTotalOf(KNOWN + MORE), env, prepare },
      bytesAnInput,
    );
  }
}
