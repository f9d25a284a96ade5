// clean: each request as its line arrives, as a canonical URL or as a row of columns.
import type { Column } from '../aggregate/columns.js';
import { type SortedRows, SortedRowsCursor } from '../aggregate/cursor.js';
import { changeAfterMerge, isDimension } from '../aggregate/dimensions.js';
import { columnsOf, type Metric } from '../aggregate/metrics.js';
import type { RunOptions } from '../config/options.js';
import { cleanListing } from '../engine/runs.js';
import type { RunStats } from '../engine/stats-collector.js';
import { formatOfFile, outputFormatsWhere } from '../output/formats.js';
import { keyColumns, type ResultColumn, type ResultSet } from '../output/result-set.js';
import type { Input } from '../sources/listing.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { checkEnding, outputFormatOf, rowsAsBytes } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

type Columns = NonNullable<RunOptions['columns']>;

/** A request's number is what a metric holds for a row of that one request. */
const NUMBERS = {
  time: { metric: 'time', column: 'first_seen' },
  bytes: { metric: 'bytes', column: 'bytes' },
  latency: { metric: 'mean-latency', column: 'longest' },
} as const satisfies Record<string, { metric: Metric; column: string }>;

/** Each request as a row. With `areOptional`, a log need not have all of the columns. `close` gives the stats. */
export async function listRequests(
  inputs: readonly Input[],
  names: Columns,
  areOptional: boolean,
  invocation: Invocation,
) {
  const by = names.filter(isDimension);
  if (changeAfterMerge(by))
    throw misuse(
      `an endpoint is learned from all requests together, so it cannot be among ${option('columns')}. Use method and route, with the config of urltally routes`,
    );
  const metrics = names.flatMap((name) => (isDimension(name) ? [] : NUMBERS[name].metric));
  const [values, keys] = [columnsOf(metrics), keyColumns(by)];
  const columns = names.map((name): ResultColumn => {
    if (isDimension(name)) return keys[by.indexOf(name)] as ResultColumn;
    const at = values.indexOf(NUMBERS[name].column);
    return { ...(values.afterCount[at - 1] as Column), name, at };
  });
  const optional = areOptional ? { hasOptionalDimensions: true, optionalMetrics: metrics } : {};
  const job = { ...(await invocation.job()), by, metrics, listsRows: true, ...optional };
  const { lines, close } = cleanListing(await invocation.list(inputs), job, invocation.engineOptions());
  const resultSetOf = (records: SortedRows): ResultSet => {
    const rows = new SortedRowsCursor(records, values);
    return { rows, columns, leading: 0, hasPeriods: false, periodWidth: 0, greatest: rows.values };
  };

  async function* asTheyCome() {
    // The first gives a header even to no rows.
    yield resultSetOf(new Uint8Array());
    for await (const records of lines) yield resultSetOf(records);
  }
  /** For a format that is whole only at its end. */
  async function* allAtOnce() {
    const scratch = new Scratch(invocation.resources.tempDir);
    try {
      for await (const records of lines) scratch.append(records);
      yield resultSetOf(scratch.since(0));
    } finally {
      scratch.close();
    }
  }
  return { asTheyCome, allAtOnce, close };
}

export async function clean(inputs: readonly Input[], invocation: Invocation): Promise<RunStats> {
  const { options, outputs, logger } = invocation;
  const { output, outputFormat, columns = outputFormat && ['url'] } = options;
  if (columns === undefined) {
    const { lines, close } = cleanListing(
      await invocation.list(inputs),
      await invocation.job(),
      invocation.engineOptions(),
    );
    const remedy = formatOfFile(output) ? `For that format, add ${option('columns', 'url')}` : '';
    checkEnding(output, 'one URL a line', ['tsv', 'urls'], logger, remedy);
    await outputs.writeData(output, lines);
    return invocation.concludeTaking(invocation.withListing(close()));
  }

  const { name, isAppendable, needsAllRows } = outputFormatOf(invocation, 'tsv');
  if (needsAllRows)
    throw misuse(
      `${name} is for counts. Choose from ${outputFormatsWhere((format) => !format.needsAllRows).join(', ')}`,
    );
  const { asTheyCome, allAtOnce, close } = await listRequests(inputs, columns, false, invocation);
  await outputs.writeData(output, rowsAsBytes(isAppendable ? asTheyCome : allAtOnce, invocation, name));
  return invocation.concludeTaking(invocation.withListing(close()));
}
