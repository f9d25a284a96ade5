// The library's functions that run a command.
import type { Dimension } from '../aggregate/dimensions.js';
import type { MetricColumn } from '../aggregate/metrics.js';
import type { Audit } from '../analysis/audit/audit.js';
import type { SuggestResult } from '../commands/advice.js';
import { count, countWindows, deliverWindows, resultSetsOf } from '../commands/count.js';
import { deliver, type Finished } from '../commands/deliver.js';
import type { DiffSummary, SideInputs } from '../commands/diff.js';
import type { Invocation } from '../commands/invocation.js';
import type { RoutesResult } from '../commands/routes.js';
import type { Server } from '../commands/serve.js';
import type { RunStats, Summary } from '../engine/stats-collector.js';
import { type ResultSet, type Row, resultSetOf } from '../output/result-set.js';
import type { Input } from '../sources/listing.js';
import { UrltallyError } from '../util/errors.js';
import {
  type AuditOptions,
  closing,
  type DiffOptions,
  failed,
  GROUPS,
  inputList,
  invocationOf,
  isInput,
  type MergeOptions,
  type OrRoutesFile,
  type RecordColumn,
  type RecordsOptions,
  type RoutesOptions,
  type Rows,
  readOnce,
  type ServeOptions,
  type SuggestOptions,
  type TallyOptions,
} from './call.js';

type Inputs = Input | readonly Input[];

export interface TallyResult<By extends Dimension = 'url'> extends Rows<Row<By>, Summary> {}

/**
 * Counts the canonical URLs in logs. An input is a file, a folder, a glob, an `s3://` or `az://` prefix, or a Readable.
 *
 * @example
 * const { summary, rows } = await tally(['logs/'], { strip: ['session'], top: 10 });
 * for await (const { url, count } of rows) console.log(count, url);
 */
export async function tally<By extends Dimension = 'url'>(
  inputs: Inputs,
  options: OrRoutesFile<TallyOptions<By>> = {},
): Promise<TallyResult<By>> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.tally);
  const { every, output } = invocation.options;
  if (every === undefined) return closing(invocation, resultOf(count(list, invocation), invocation));
  return (output === undefined ? windowsAsRows : windowsAsOutput)(list, every, invocation);
}

/**
 * Adds up saved tallies.
 *
 * @example
 * await merge(['shards/*.tally'], { save: 'day.tally', output: 'day.parquet' });
 */
export async function merge<By extends Dimension = 'url'>(
  tallies: Inputs,
  options: MergeOptions<By> = {},
): Promise<TallyResult<By>> {
  const list = inputList(tallies);
  const invocation = await invocationOf(list, options, GROUPS.merge);
  const merging = (await import('../commands/merge.js')).merge(list, invocation);
  return closing(invocation, resultOf(merging, invocation));
}

async function resultOf<By extends Dimension>(
  work: Promise<Finished>,
  invocation: Invocation,
): Promise<TallyResult<By>> {
  const finished = await work;
  return withRows(deliver(finished, invocation), () => resultSetOf(finished.result), finished.result.close, invocation);
}

/** The rows hold temporary files, which `close` frees once they are read or if they cannot be delivered. */
async function withRows<Row, Given>(
  delivering: Promise<Given>,
  resultSet: () => ResultSet,
  close: () => void,
  { options }: Invocation,
): Promise<Rows<Row, Given>> {
  delivering.catch(close);
  return { summary: await delivering, rows: readOnce(() => [resultSet()], close, options.signal) };
}

/** The input is read while the rows are. */
async function windowsAsRows<By extends Dimension>(
  inputs: readonly Input[],
  every: number,
  invocation: Invocation,
): Promise<TallyResult<By>> {
  const starting = countWindows(inputs, every, invocation);
  const windows = await starting.catch(() => closing(invocation, starting));
  async function* resultSets() {
    try {
      yield* resultSetsOf(windows);
      await invocation.concludeTaking(invocation.withListing(windows.summary));
    } catch (error) {
      await failed(invocation, error);
    }
    invocation.options.signal?.throwIfAborted();
  }
  return {
    get summary() {
      return invocation.withListing(windows.summary);
    },
    rows: readOnce(resultSets, () => invocation.close()),
  };
}

/** The rows have gone to the output by the time it resolves. */
async function windowsAsOutput<By extends Dimension>(
  inputs: readonly Input[],
  every: number,
  invocation: Invocation,
): Promise<TallyResult<By>> {
  const writing = countWindows(inputs, every, invocation).then((windows) => deliverWindows(windows, invocation));
  const summary = await closing(invocation, writing);
  invocation.options.signal?.throwIfAborted();
  return { summary, rows: readOnce(() => []) };
}

export type DiffRow<By extends Dimension = 'url'> = { readonly [Key in By]: string } & {
  readonly old: number;
  readonly new: number;
} & {
  readonly [Name in MetricColumn['name'] as `${'old' | 'new'}_${Name}`]?: NonNullable<Row[Name]> | null;
};

export interface DiffResult<By extends Dimension = 'url'> extends Rows<DiffRow<By>, DiffSummary> {}

/**
 * Finds the URLs whose counts differ, the largest change first. Each side is logs, or saved tallies. With `at`, there
 * is only one list of inputs, and the sides are the requests before and after that time.
 *
 * @example
 * const { rows } = await diff('before/', 'after/', { pages: true, only: 'removed' });
 * for await (const { url, old } of rows) console.log(old, url);
 */
export function diff<By extends Dimension = 'url'>(
  old: Inputs,
  now: Inputs,
  options?: OrRoutesFile<DiffOptions<By>>,
): Promise<DiffResult<By>>;
export function diff<By extends Dimension = 'url'>(
  inputs: Inputs,
  options: OrRoutesFile<DiffOptions<By>> & Required<Pick<DiffOptions, 'at'>>,
): Promise<DiffResult<By>>;
export async function diff(
  old: Inputs,
  second: Inputs | OrRoutesFile<DiffOptions>,
  third: OrRoutesFile<DiffOptions> = {},
): Promise<DiffResult> {
  const hasSides = isInput(second) || typeof second !== 'object';
  const sides = (hasSides ? [old, second as Inputs] : [old]).map(inputList);
  const invocation = await invocationOf(sides.flat(), hasSides ? third : second, GROUPS.diff);
  return closing(invocation, differenceOf(sides, invocation));
}

async function differenceOf<By extends Dimension>(sides: SideInputs, invocation: Invocation): Promise<DiffResult<By>> {
  const command = await import('../commands/diff.js');
  const difference = await command.diff(sides, invocation);
  return withRows(
    command.deliverDifference(difference, invocation),
    difference.resultSet,
    difference.close,
    invocation,
  );
}

const USUAL_COLUMNS = [
  'time',
  'client',
  'method',
  'url',
  'status',
  'bytes',
  'latency',
  'cache',
  'referrer',
  'agent',
] as const;
type UsualColumn = (typeof USUAL_COLUMNS)[number];

/** A request as `clean --columns` writes it in NDJSON. A time is ISO 8601, and a latency is in milliseconds. */
export type RequestRecord<Column extends RecordColumn = UsualColumn> = {
  readonly [Name in Column]: Name extends 'time'
    ? string | null
    : Name extends 'latency'
      ? number | null
      : Name extends 'bytes'
        ? number
        : string;
};

export interface Records<Column extends RecordColumn = UsualColumn> extends AsyncIterable<RequestRecord<Column>> {
  /** The accounts of all lines, once the loop has come to its end. */
  readonly summary: RunStats | undefined;
}

/**
 * Gives each request of some logs, parsed and cleaned, in input order. The logs are read while the records are.
 *
 * @example
 * for await (const { url, latency } of records('logs/', { columns: ['url', 'latency'] })) console.log(latency, url);
 */
export function records<Column extends RecordColumn = UsualColumn>(
  inputs: Inputs,
  options: OrRoutesFile<RecordsOptions<Column>> = {},
): Records<Column> {
  const list = inputList(inputs);
  const opening = invocationOf(list, options, GROUPS.records);
  // The loop throws it.
  opening.catch(() => {});
  let summary: RunStats | undefined;
  async function* resultSets() {
    const invocation = await opening;
    try {
      const { columns } = invocation.options;
      const { listRequests } = await import('../commands/clean.js');
      const { asTheyCome, close } = await listRequests(list, columns ?? USUAL_COLUMNS, !columns, invocation);
      yield* asTheyCome();
      summary = await invocation.concludeTaking(invocation.withListing(close()));
    } catch (error) {
      await failed(invocation, error);
    } finally {
      await invocation.close();
    }
  }
  const rows = readOnce<RequestRecord<Column>>(resultSets);
  return {
    [Symbol.asyncIterator]: () => rows[Symbol.asyncIterator](),
    get summary() {
      return summary;
    },
  };
}

/** What `urltally audit --json` prints, with the line stats. */
export interface AuditResult extends Audit {
  readonly summary: Summary;
}

/**
 * Tells, for each rule that merged spellings, whether their responses had the same size.
 *
 * @example
 * const { rules } = await audit(['logs/'], { strip: ['page'] });
 */
export async function audit(inputs: Inputs, options: AuditOptions = {}): Promise<AuditResult> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.audit);
  const command = await import('../commands/advice.js');
  return closing(invocation, command.audit(list, invocation));
}

/**
 * Finds the parameters that are left in the canonical URLs and look like noise.
 *
 * @example
 * const { parameters, fragment } = await suggest(['logs/']);
 */
export async function suggest(inputs: Inputs, options: SuggestOptions = {}): Promise<SuggestResult> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.suggest);
  const command = await import('../commands/advice.js');
  return closing(invocation, command.suggest(list, invocation));
}

/**
 * Learns an application's routes from its logs, or from saved tallies.
 *
 * @example
 * const { fragment } = await routes('access.log');
 */
export async function routes(inputs: Inputs, options: OrRoutesFile<RoutesOptions> = {}): Promise<RoutesResult> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.routes);
  const command = await import('../commands/routes.js');
  return closing(invocation, command.routes(list, invocation));
}

/**
 * Keeps a running total of what is pushed to it, and of its inputs. It resolves as soon as it listens.
 *
 * @example
 * const server = await serve([], { state: 'total', listen: '127.0.0.1:0' });
 * await fetch(`${server.url}/logs`, { method: 'POST', body: '/a' });
 * await server.close();
 */
export async function serve(inputs: string | readonly string[], options: OrRoutesFile<ServeOptions>): Promise<Server> {
  const list = [inputs].flat();
  if (!list.every((input) => typeof input === 'string'))
    throw new UrltallyError('INVALID_OPTION', 'serve takes a list of paths, which may be empty, and then the options');
  const invocation = await invocationOf(list, options, GROUPS.serve);
  const starting = (await import('../commands/serve.js')).serve(list, invocation);
  const server = await starting.catch((error: unknown) => closing(invocation, Promise.reject(error)));
  const close = () => closing(invocation, server.close());
  const { signal } = invocation.options;
  // Whoever calls `close` hears of a failure.
  const stop = () => void close().catch(() => {});
  if (signal?.aborted) stop();
  else signal?.addEventListener('abort', stop);
  return { url: server.url, close };
}
