// Marks the guesses of `suggest` against what a synthetic site is known to be.

/** `site` is from `syntheticSite`, and `parameters` from `suggest`. A name that is not listed counts as not called noise. */
export function scoreAdvice(site, parameters) {
  const byName = new Map(parameters.map((parameter) => [parameter.name.toLowerCase(), parameter]));
  const judged = (role) =>
    site[role].map((name) => {
      const { guess = 'not listed', evidence = '' } = byName.get(name.toLowerCase()) ?? {};
      return { name, role, kind: site.traits.kinds[name], guess, evidence };
    });
  const calledNoise = judged('content').filter(({ guess }) => guess === 'noise');
  const notFound = judged('noise').filter(({ guess }) => guess !== 'noise');
  return {
    content: site.content.length,
    contentCalledNoise: calledNoise.length,
    noise: site.noise.length,
    noiseFound: site.noise.length - notFound.length,
    misses: [...calledNoise, ...notFound],
  };
}

/** The names that an Akamai rule ignores on a path. The last rule that matches decides. The sites have one host. */
function ignoredOn(path, { criteria, behaviors, children }, inherited = []) {
  const matches = (value) => (value.endsWith('*') ? path.startsWith(value.slice(0, -1)) : path === value);
  if (criteria.some(({ name, options }) => name === 'path' && !options.values.some(matches))) return inherited;
  return children.reduce(
    (names, child) => ignoredOn(path, child, names),
    behaviors[0]?.options.parameters ?? inherited,
  );
}

/** Applies what `--emit akamai` wrote to each request. `harmed` are the names that it ignores where they choose content. */
export function scoreRule(site, emitted) {
  const rule = JSON.parse(emitted);
  const byPath = new Map([...new Set(site.uses.map(({ path }) => path))].map((path) => [path, ignoredOn(path, rule)]));
  const isIgnored = ({ path, name }) => byPath.get(path).includes(name);
  const noise = site.uses.filter(({ name, isContent }) => !isContent && site.noise.includes(name));
  const namesIn = (uses) => [...new Set(uses.map(({ name }) => name))];
  return {
    harmed: namesIn(site.uses.filter((use) => use.isContent && isIgnored(use))),
    found: namesIn(noise.filter(isIgnored)),
    noiseUses: noise.length,
    ignoredUses: noise.filter(isIgnored).length,
  };
}
