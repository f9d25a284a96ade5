import { tmpdir } from 'node:os';
import { joinTimelines } from '../../src/aggregate/timeline.js';
import { asFlag } from '../../src/cli/flags.js';
import { inputOptions } from '../../src/config/input-options.js';
import { finish } from '../../src/engine/result.js';
import { countListing } from '../../src/engine/runs.js';
import { resultSetOf, rowReader } from '../../src/output/result-set.js';
import { StandardStreams } from '../../src/sources/file/standard-streams.js';
import { expandInputs, Listing } from '../../src/sources/listing.js';
import { Stores } from '../../src/sources/stores.js';
import { withOptionNames } from '../../src/util/messages.js';

/** A stream that hands its bytes over in one reused buffer, as files do. */
export function streamOf(content, chunkBytes = 65_536) {
  const bytes = Buffer.from(content);
  async function* read() {
    const buffer = Buffer.alloc(chunkBytes);
    for (let at = 0; at < bytes.length; at += chunkBytes) yield buffer.subarray(0, bytes.copy(buffer, 0, at));
  }
  return { read };
}

/** Runs the pipeline in this process, with the knobs that users do not have. `content` is a log, or `{ paths }`. */
export const count = (content, options = {}) =>
  countNow(content, options).catch((error) => Promise.reject(withOptionNames(error, asFlag)));

/** `logs` and `rejects` fill as the engine runs. */
export function engineOptionsOf(options) {
  const { workers = 2, tableBytes = 8 << 20, finishBytes = 8 << 20, heldItems = 1000, keepGoing = false } = options;
  const [logs, rejects] = [[], []];
  return {
    logs,
    rejects,
    logger: { info: (_, message) => logs.push(message), warn: (_, message) => logs.push(message) },
    optionNaming: asFlag,
    resources: { workers, tableBytes, finishBytes, youngBytes: 8 << 20, tempDir: tmpdir(), heldItems },
    stores: new Stores({ downloadBytes: 8 << 20 }, new StandardStreams('shared')),
    keepGoing,
    maxRejects: { percent: 100 },
    onReject: (reject) => rejects.push(reject),
    tuning: options.tuning,
  };
}

async function countNow(content, options) {
  const { config = {}, select = {}, by = 'url', metrics = [] } = options;
  const engineOptions = engineOptionsOf(options);
  const { logs, rejects, logger, resources, stores } = engineOptions;
  const listing = content.paths
    ? new Listing(expandInputs(content.paths, stores, resources, logger), {
        space: resources,
        hasStreams: false,
        hasBuckets: false,
      })
    : Listing.of([{ name: 'log', shortName: 'log', stream: streamOf(content, options.chunkBytes) }], resources);
  const job = {
    config,
    input: await inputOptions(config),
    select,
    by: [by].flat(),
    metrics,
    depth: options.depth,
    routes: config.routes,
    periods: options.periods,
    rawUrlMetrics: options.keepsRawUrls ? (options.rawUrlMetrics ?? metrics) : undefined,
    keepsTimeline: metrics.includes('time'),
  };
  const ranking = { sort: 'count', top: Number.POSITIVE_INFINITY, minCount: 0, ...options.ranking };
  const counted = await countListing(listing, job, engineOptions).finally(() => {
    listing.close();
    return stores.close();
  });
  const result = await finish(counted, { resources, ranking });
  try {
    const rows = [];
    const resultSet = resultSetOf(result);
    for (const rowOf = rowReader(resultSet); resultSet.rows.next(); ) rows.push(rowOf());
    const tsv = rows.map((row) => `${row.count}\t${row[by]}\n`).join('');
    const spellings = [];
    for (const row = result.rawUrlRows(); row.next(); ) spellings.push([row.key(), ...row.values]);
    return {
      rows,
      spellings,
      timeline: result.timelines && joinTimelines(result.timelines, 100),
      tsv,
      summary: result.summary,
      rejects,
      logs,
      hasSpilled: logs.some((message) => message.startsWith('spilled')),
    };
  } finally {
    result.close();
  }
}
