// The report's findings: what `audit` and `suggest` say of its rows.
import { isByUrl } from '../../../aggregate/dimensions.js';
import { columnsOf } from '../../../aggregate/metrics.js';
import { type Audit, type LoggedPair, MergeStudy } from '../../../analysis/audit/audit.js';
import { habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import { shapeOf } from '../../../engine/job/job.js';
import { inOwnThread } from '../../../engine/pool.js';
import { cursorsOf, type Evidence, type Result } from '../../../engine/result.js';
import type { Summary } from '../../../engine/stats-collector.js';
import { Scratch } from '../../../util/scratch.js';
import { byUrl, type ReportRows, withoutPeriods } from './regrouping.js';

const PARAMETERS_SHOWN = 15;
/** With fewer, the findings take less time than a thread takes to start and to warm up. */
const REQUESTS_FOR_A_THREAD = 200_000;

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** The first example of each of the audit's rules. These hold secrets. */
  readonly examples?: readonly (LoggedPair | undefined)[] | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

function auditOf(study: MergeStudy): Findings {
  const audit = study.audit();
  return { audit, examples: audit.rules.map(({ examples: [first] }) => first && study.unmasked(first)) };
}

async function findingsOf(given: ReportRows): Promise<Findings> {
  const keptSizes = given.metrics.includes('sizes');
  if (!isByUrl(given.by) && !keptSizes) return {};
  const rows = await (isByUrl(given.by) ? withoutPeriods : byUrl)(given);
  const habits = await habitsOf(rows);
  return {
    ...(keptSizes && auditOf(await MergeStudy.of(rows, habits))),
    advice: (await suggest(rows, habits, PARAMETERS_SHOWN)).advice,
  };
}

export interface FindingsTask {
  readonly evidence: Evidence;
  readonly summary: Summary;
  readonly memoryBytes: number;
  readonly tempDir: string;
}

export async function findingsOfTask({ evidence, summary, memoryBytes, tempDir }: FindingsTask): Promise<Findings> {
  const { job } = evidence;
  const space = { scratch: new Scratch(tempDir), memoryBytes };
  try {
    const columns = columnsOf(job.metrics);
    return await findingsOf({ ...shapeOf(job), ...cursorsOf(evidence), job, summary, columns, space });
  } finally {
    space.scratch.close();
  }
}

/** Gives the findings, and what `other` gives. Where a core and memory are to spare, the two are worked out at once. */
export async function findingsBeside<Other>(result: Result, other: () => Promise<Other>): Promise<[Findings, Other]> {
  const { evidence, summary, space, resources } = result;
  // The findings need the most memory, so they come before the table's rows are held.
  if (!evidence || summary.counted < REQUESTS_FOR_A_THREAD || resources.workers < 2 || resources.isTight)
    return [await findingsOf(result), await other()];
  const task: FindingsTask = { evidence, summary, memoryBytes: space.memoryBytes, tempDir: resources.tempDir };
  const thread = inOwnThread<Findings>('findings', task, space.signal);
  try {
    const given = await other();
    const found = await thread.answer;
    void thread.stop();
    return [found, given];
  } catch (error) {
    // It must not read on in files that are about to be closed.
    await thread.stop();
    throw error;
  }
}
