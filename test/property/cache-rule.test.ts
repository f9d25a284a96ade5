import { expect, test } from 'vitest';
import { scoreRule } from '../../bench/advice-score.js';
import { syntheticSite } from '../../bench/sites.js';
import { cli } from '../support/cli.js';
import { seeds } from '../support/scale.js';

test.each(seeds(15))(
  'a cache rule ignores no parameter where it chooses content or names a user (seed %i)',
  async (seed) => {
    const site = syntheticSite(seed, { lines: 1500, hasLookalikes: true });
    const { stdout } = await cli(['suggest', '--emit', 'akamai'], { input: site.log });
    expect(scoreRule(site, stdout).harmed).toEqual([]);
  },
);
