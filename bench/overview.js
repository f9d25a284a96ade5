// The section whose one table is on the performance page: the jobs that people wait for, each beside another run.
import { COLUMNS } from './formats.js';
import {
  hasTotals,
  lines,
  memory,
  ours,
  quote,
  race,
  rounds,
  seconds,
  tableHead,
  tableRow,
  URLTALLY,
} from './harness.js';
import { isReport, load } from './logs.js';
import { duckdb } from './rivals.js';

export async function overview() {
  tableHead('Overview', ['Job', 'Time', 'Memory', 'Compared with', 'Its time', 'Its memory', 'Ratio']);
  const row = (job, run, other) => {
    const [own, theirs] = race([run, other], Math.min(rounds, 3));
    const ratio =
      theirs.ratio >= 1 ? `${theirs.ratio.toFixed(1)} times as fast` : `${(1 / theirs.ratio).toFixed(1)} times as long`;
    tableRow(job, seconds(own), memory(own), other.name, seconds(theirs), memory(theirs), ratio);
  };
  const plain = await load({ hasAnswers: true });
  for (const [job, spec] of [
    ['Count DataStream 2 structured', { hasAnswers: true }],
    ['Count the combined format', { format: 'combined' }],
    ['Count DataStream 2 JSON', { format: 'json' }],
    ['Count 16 gzip files', { gzip: true, files: 16 }],
    [
      `Count a list of ${(lines * 2) / 1e6} million different URLs`,
      { format: 'list', allDistinct: true, lines: lines * 2 },
    ],
  ]) {
    const data = await load(spec);
    row(`${job} (${(data.bytes / 1e9).toFixed(1)} GB)`, ours(data), duckdb(data));
  }
  const byEndpoint = `--fields ${COLUMNS} --by endpoint --metrics latency,errors`;
  row(
    'p95 and errors by endpoint',
    ours(plain, byEndpoint, hasTotals({ 0: lines })),
    duckdb({ ...plain, format: 'endpoints' }),
  );

  const count = { ...ours(plain), name: 'The count' };
  row('The HTML report', ours(plain, '--output-format html', isReport(plain)), count);
  row('Count from a pipe', { ...count, command: `cat ${quote(plain.logs)}/* | ${URLTALLY} -o "$OUT"` }, count);
  const tiny = { gzip: true, lines: Math.ceil(lines / 20), files: Math.ceil(lines / 2000) };
  row(
    `Count ${tiny.files.toLocaleString('en')} gzip files of 100 lines, in an inferred text layout`,
    ours(await load({ ...tiny, format: 'inferred text' })),
    { ...ours(await load(tiny)), name: 'As many of DataStream 2' },
  );
}
