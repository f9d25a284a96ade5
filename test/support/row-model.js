// Seeded requests whose canonical URL, kind and client are known by construction, and a plain model of the rows that
// each option makes of them. It shares no code with the product.
import fc from 'fast-check';

/** The night in which Berlin's clocks go back, and then the end of a month. */
const TIMES = ['2026-10-24T20:00:00Z', '2026-10-31T14:00:00Z'].map((time) => Date.parse(time) / 1000);
const AGENTS = [
  { agent: 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0', isBot: false },
  { agent: 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)', isBot: true },
  { agent: 'curl/8.5.0', isBot: true },
  { agent: '', isBot: false },
];
const FOLDERS = ['/', '/shop/', '/vod/a/hd/', '/vod/a/sd/', '/vod/b/'];
const ENDINGS = { '': true, '.html': true, '.PNG': false, '.ts': false };

/** `variety` bounds the number of different names in a folder. */
export function requestsOf(seed, count, variety) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (items) => items[below(items.length)];
  return Array.from({ length: count }, () => {
    const [folder, ending, name] = [pick(FOLDERS), pick(Object.keys(ENDINGS)), `n${below(below(variety) + 1)}`];
    const [host, kept] = [pick(['www.example.com', 'img.example.org']), pick(['', '', 'a=1&b=2'])];
    const canonicalPath = folder + name + ending;
    return {
      ...{ scheme: 'https', host, method: 'GET', status: pick([200, 200, 404]), hit: pick([true, false]) },
      path: pick(['', '', '/.', '/x/..']) + canonicalPath,
      query: [kept, pick(['', `gclid=${below(99)}`])].filter(Boolean).join('&'),
      bytes: pick([0, 10, below(5000), below(2 ** 33)]),
      time: pick(TIMES) + below(12 * 3600),
      ...pick(AGENTS),
      ...{
        folder,
        canonicalPath,
        isPage: ENDINGS[ending],
        url: `https://${host}${canonicalPath}${kept && `?${kept}`}`,
      },
    };
  });
}

/** Each new option, as the library takes it, with some values. */
export const CHOICES = {
  path: [['/vod/*'], ['/shop/n1*', '*.html']],
  excludePath: [['*/hd/*']],
  pages: [true],
  agent: [['FIREFOX', 'curl/']],
  excludeAgent: [['compatible; google']],
  bots: ['only', 'exclude'],
  cache: ['hit', 'miss'],
  per: ['hour', 'day', 'month'],
  timezone: ['Europe/Berlin', 'Asia/Kathmandu', 'America/St_Johns'],
  since: ['2026-10-25T01:00:00Z'],
  by: ['directory', 'path', 'host'],
  depth: [0, 1, 2],
  metrics: [['miss-bytes'], ['bytes', 'cache', 'miss-bytes']],
  rankBy: ['bytes', 'misses', 'miss-bytes'],
  top: [1, 5],
  minCount: [3],
  sort: ['url'],
};

/** A depth needs directories. */
export const valid = (options) => ('depth' in options ? { ...options, by: 'directory' } : options);

export const combination = fc
  .subarray(Object.keys(CHOICES), { minLength: 2, maxLength: 8 })
  .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, fc.constantFrom(...CHOICES[name])]))))
  .map((options) => valid({ ...options }));

const matches = (path) => (glob) => new RegExp(`^${glob.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(path);
const isPartOf = (agent) => (part) => agent.toUpperCase().includes(part.toUpperCase());

function isSelected(request, { path, excludePath, pages, agent, excludeAgent, bots, cache, since }) {
  return [
    path?.some(matches(request.canonicalPath)),
    !excludePath?.some(matches(request.canonicalPath)),
    pages && request.isPage,
    agent?.some(isPartOf(request.agent)),
    !excludeAgent?.some(isPartOf(request.agent)),
    bots && request.isBot === (bots === 'only'),
    cache && request.hit === (cache === 'hit'),
    since && request.time * 1000 >= Date.parse(since),
  ].every((passes) => passes !== false);
}

const clocks = new Map();
function periodOf(time, per, timeZone) {
  const parts = { dateStyle: 'short', timeStyle: 'medium', timeZone: timeZone ?? 'UTC' };
  if (!clocks.has(timeZone)) clocks.set(timeZone, new Intl.DateTimeFormat('sv', parts));
  const local = clocks
    .get(timeZone)
    .format(time * 1000)
    .replace(' ', 'T');
  if (per !== 'hour') return local.slice(0, per === 'day' ? 10 : 7);
  const minutes = (Date.parse(`${local}Z`) / 1000 - time) / 60;
  const offset = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60].map((part) => `${part}`.padStart(2, '0'));
  return `${local.slice(0, 13)}:00${timeZone ? (minutes < 0 ? '-' : '+') + offset.join(':') : 'Z'}`;
}

function keyOf({ url, host, folder, canonicalPath }, { by = 'url', depth }) {
  const segments = folder.split('/').filter(Boolean).slice(0, depth);
  return { url, host, path: canonicalPath, directory: `https://${[host, ...segments].join('/')}/` }[by];
}

const RANKED_BY = {
  count: [],
  bytes: ['bytes', 'bytes'],
  misses: ['cache', 'cache_misses'],
  'miss-bytes': ['miss-bytes', 'miss_bytes'],
};
const SUMS = {
  bytes: ({ bytes }) => ({ bytes }),
  cache: ({ hit }) => ({ cache_hits: Number(hit), cache_misses: Number(!hit) }),
  'miss-bytes': ({ hit, bytes }) => ({ miss_bytes: hit ? 0 : bytes }),
};

export const metricsOf = ({ metrics = [], rankBy = 'count' }) => [
  ...new Set([...metrics, ...RANKED_BY[rankBy].slice(0, 1)]),
];
export const rankColumnOf = ({ rankBy = 'count' }) => RANKED_BY[rankBy][1] ?? 'count';

export function modelRows(requests, options) {
  const { per, timezone, by = 'url', top, minCount = 0, sort } = options;
  const periods = new Map();
  for (const request of requests.filter((each) => isSelected(each, options)).sort((a, b) => a.time - b.time)) {
    const [period, key] = [per && periodOf(request.time, per, timezone), keyOf(request, options)];
    if (!periods.has(period)) periods.set(period, new Map());
    const row = periods.get(period).get(key) ?? { ...(per && { period }), [by]: key };
    const sums = Object.assign({ count: 1 }, ...metricsOf(options).map((metric) => SUMS[metric](request)));
    for (const [column, value] of Object.entries(sums)) row[column] = (row[column] ?? 0) + value;
    periods.get(period).set(key, row);
  }
  const [column, byKey] = [rankColumnOf(options), (a, b) => (a[by] < b[by] ? -1 : 1)];
  return [...periods.values()].flatMap((rows) => {
    const frequent = [...rows.values()].filter(({ count }) => count >= minCount);
    const highest = frequent.sort((a, b) => b[column] - a[column] || byKey(a, b)).slice(0, top);
    return sort === 'url' ? highest.sort(byKey) : highest;
  });
}

export function modelDiff(old, now, { by = 'url', top, only, ...options }) {
  const rows = new Map();
  for (const [side, requests] of Object.entries({ old, new: now })) {
    for (const { [by]: key, count } of modelRows(requests, { ...options, by }))
      rows.set(key, { [by]: key, old: 0, new: 0, ...rows.get(key), [side]: count });
  }
  const change = (row) => Math.abs(row.new - row.old);
  return [...rows.values()]
    .filter((row) => change(row) > 0 && (!only || row[only === 'added' ? 'old' : 'new'] === 0))
    .sort((a, b) => change(b) - change(a) || (a[by] < b[by] ? -1 : 1))
    .slice(0, top);
}
