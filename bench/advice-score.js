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
