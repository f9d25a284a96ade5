// How much the tests try. `npm run test:long` sets URLTALLY_LONG, which gives every matrix and search its full size.
export const IS_LONG = Boolean(process.env.URLTALLY_LONG);

/** Searches are seeded. Set these to search further: URLTALLY_SEED=7 URLTALLY_RUNS=20 npm test */
export const SEED = process.env.URLTALLY_SEED ? Number(process.env.URLTALLY_SEED) : undefined;

/** A usual run makes this share of each search. */
const USUAL_SHARE = 1 / 10;

/** How many of a search's `full` tries to make. URLTALLY_RUNS multiplies them. */
export const runs = (full) => Math.ceil(full * (IS_LONG ? 1 : USUAL_SHARE) * Number(process.env.URLTALLY_RUNS ?? 1));

/** The seeds of a search that has `full` of them in the long run. */
export const seeds = (full) => Array.from({ length: runs(full) }, (_, index) => (SEED ?? 1) + index);

/** Cases that only the long run tries. */
export const longOnly = (cases) => (IS_LONG ? cases : []);
