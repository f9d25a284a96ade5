// The benchmark's command. docs/development/benchmark.md explains it.
import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { builtFolder, RELEASE, removeUnused } from './cache.js';
import { compare, WORKLOADS } from './compare.js';
import { endpoints } from './endpoints.js';
import { cacheFolder, Failure, flags, lines, ROOT, rounds, scratch, sections, UsageError } from './harness.js';
import { overview } from './overview.js';
import { push, retention } from './serve.js';
import { endless, longTotals, manyInputs } from './soak.js';
import { advice, costs, detection, formats, options, questions, size, speed } from './speed.js';

const SECTIONS = {
  overview,
  speed,
  costs,
  options,
  questions,
  endpoints,
  formats,
  detection,
  size,
  inputs: manyInputs,
  state: longTotals,
  endless,
  push,
  retention,
  advice,
};

const list = (table) => Object.keys(table).join(', ');
const wrapped = (text) => text.replace(/(.{1,90})(?: |$)/g, '  $1\n');
const HELP = `Usage: npm run bench -- [--against REV|FOLDER] [--only WORKLOAD,...]
       npm run bench -- SECTION...

The first form compares this build with another. The second measures it against fixed targets.

  --against REV|FOLDER  a commit, or a built copy (default: the previous release, ${RELEASE})
  --only WORKLOAD,...   compare only these workloads
  --lines N             lines in a workload (default: 1000000; in a section, 4000000)
  --rounds N            rounds that every workload gets (default: 3; in a section, 5)
  --minutes N           length of "endless" and "retention" (default: 10)
  --dir FOLDER          the cache (now: ${cacheFolder})

Workloads:
${wrapped(list(WORKLOADS))}
Sections:
${wrapped(`${list(SECTIONS)}, all`)}
Exit status: 0 passed, 1 a wrong count, a loss or a missed target, 2 bad arguments`;

function chosen(kind, table, names) {
  const unknown = names.find((name) => !Object.hasOwn(table, name));
  if (unknown !== undefined) throw new UsageError(`There is no ${kind} "${unknown}". Choose from ${list(table)}.`);
  return Object.keys(table).filter((name) => names.includes(name));
}

async function main() {
  if (sections.length > 0 && (flags.against ?? flags.only) !== undefined)
    throw new UsageError('--against and --only do not apply to a section.');
  const toRun = chosen(
    'section',
    SECTIONS,
    sections.flatMap((name) => (name === 'all' ? Object.keys(SECTIONS) : name)),
  );
  const workloads = chosen('workload', WORKLOADS, flags.only?.split(',') ?? Object.keys(WORKLOADS));
  builtFolder(ROOT);

  mkdirSync(scratch, { recursive: true });
  console.log(
    `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
  );
  console.log(`${lines.toLocaleString('en')} lines, ${rounds} rounds. Every output of urltally is checked.`);
  if (toRun.length === 0) await compare(flags.against ?? RELEASE, workloads);
  for (const name of toRun) await SECTIONS[name]();
  removeUnused();
}

try {
  if (flags.help) console.log(HELP);
  else await main();
} catch (error) {
  if (!(error instanceof Failure || error instanceof UsageError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof UsageError ? 2 : 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
