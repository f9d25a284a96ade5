// Decides from paired times whether a build is slower than its baseline. It works on the logarithm of each pair's ratio,
// in which the machine's speed cancels out.

export const MEASURES = ['cpu', 'wall'];
/** The first rounds may clear a workload, but it takes more to call it a loss. */
export const ROUNDS = { first: 3, toConfirm: 8, most: 24 };
/** Smaller losses pass. All workloads together have many more pairs than one, so they can be held to less. */
export const TOLERANCE = { workload: 1.05, overall: 1.03 };
/** It is high because a run looks at dozens of figures, and at some of them after each round. */
const STANDARD_ERRORS = 4;
/** The median distance between two draws from a normal distribution, in standard deviations. */
const MEDIAN_DISTANCE = 0.954;

export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const logRatios = (pairs, measure) => pairs.map(({ baseline, build }) => Math.log(build[measure] / baseline[measure]));

function eachTwo(values, combine) {
  const results = [];
  for (let a = 0; a < values.length; a++) for (let b = 0; b < a; b++) results.push(combine(values[a], values[b]));
  return results;
}

const distances = (values) => eachTwo(values, (a, b) => Math.abs(a - b));

/** The Hodges-Lehmann estimate: nearly as precise as the mean, and one wild run does not carry it away. */
const centre = (values) => median(eachTwo(values, (a, b) => (a + b) / 2).concat(values));

/** The standard deviation within groups. A real loss shifts a whole group, so it does not count as noise. */
function deviation(groups) {
  const all = groups.flatMap(distances);
  if (all.length === 0) return Infinity;
  const degreesOfFreedom = groups.reduce((sum, group) => sum + group.length - 1, 0);
  // Few pairs can look steadier than they are. This widens the estimate about as Student's t would.
  return (median(all) / MEDIAN_DISTANCE) * (1 + 4 / degreesOfFreedom);
}

function estimate(values, noise, tolerance) {
  const ratio = Math.exp(centre(values));
  const margin = Math.exp((STANDARD_ERRORS * noise) / Math.sqrt(values.length));
  return { ratio, margin, isSlower: ratio > tolerance, isLoss: ratio > Math.max(tolerance, margin) };
}

function statusOf({ cpu, wall }, rounds) {
  if (!cpu.isSlower && !wall.isSlower) return 'ok';
  if (rounds >= ROUNDS.toConfirm && (cpu.isLoss || wall.isLoss)) return 'loss';
  return rounds < ROUNDS.most ? 'suspect' : 'unclear';
}

const byMeasure = (make) => Object.fromEntries(MEASURES.map((measure) => [measure, make(measure)]));

/**
 * `samples` has a list of pairs for each workload, and a pair is `{ baseline: { cpu, wall }, build: { cpu, wall } }`.
 * A `suspect` workload needs another round. An `unclear` one has had them all, and is slower but within the noise.
 */
export function judge(samples) {
  const groups = byMeasure((measure) => samples.map((pairs) => logRatios(pairs, measure)));
  const noise = byMeasure((measure) => deviation(groups[measure]));

  const workloads = samples.map(({ length: rounds }, index) => {
    const estimates = byMeasure((measure) => {
      const values = groups[measure][index];
      const ownNoise = rounds >= ROUNDS.toConfirm ? deviation([values]) : 0;
      return estimate(values, Math.max(noise[measure], ownNoise), TOLERANCE.workload);
    });
    return { ...estimates, status: statusOf(estimates, rounds) };
  });
  if (samples.length < 2) return { workloads };

  // Only workloads that look slow get more rounds, so those rounds would bias the whole.
  const shared = Math.min(...samples.map((pairs) => pairs.length));
  const overall = byMeasure((measure) => {
    const values = groups[measure].flatMap((group) => group.slice(0, shared));
    return estimate(values, noise[measure], TOLERANCE.overall);
  });
  const isLoss = shared * samples.length >= ROUNDS.toConfirm && (overall.cpu.isLoss || overall.wall.isLoss);
  const isSlower = overall.cpu.isSlower || overall.wall.isSlower;
  return { workloads, overall: { ...overall, status: isLoss ? 'loss' : isSlower ? 'unclear' : 'ok' } };
}
