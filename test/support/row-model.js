// Seeded requests whose canonical URL, kind and client are known by construction, and a plain model of the rows that
// each option makes of them. It shares no code with the product.
import fc from 'fast-check';

/** The night in which Berlin's clocks go back, and then the end of a month. */
const TIMES = ['2026-10-24T20:00:00Z', '2026-10-31T14:00:00Z'].map((time) => Date.parse(time) / 1000);
const AGENTS = [
  { agent: 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0', isBot: false },
  { agent: 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)', isBot: true, bot: 'Googlebot' },
  { agent: 'curl/8.5.0', isBot: true, bot: 'curl' },
  { agent: '', isBot: false },
];
const REFERRERS = [
  { referrer: '' },
  { referrer: 'https://Blog.example/a/./post?gclid=1', from: 'https://blog.example/a/post', fromHost: 'blog.example' },
  { referrer: 'https://blog.example/a/post', from: 'https://blog.example/a/post', fromHost: 'blog.example' },
  { referrer: 'http://search.example/?q=tea', from: 'http://search.example/?q=tea', fromHost: 'search.example' },
];
/** Each with the value of utm_campaign, which no canonical URL keeps. */
const CAMPAIGNS = [
  [''],
  ['utm_campaign=a+b', 'a b'],
  ['utm_source=x&utm_campaign=a%20b&utm_campaign=c', 'a b'],
  ['utm%5Fcampaign=%C3%A9t%C3%A9', 'été'],
  ['utm_campaign=z', 'z'],
  ['utm_campaign='],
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
    const [[tags, campaign], machine] = [pick(CAMPAIGNS), below(variety * 3)];
    const address = machine % 3 ? `10.0.${machine >> 8}.${machine & 255}` : `2001:db8::${(machine + 1).toString(16)}`;
    return {
      ...{ scheme: 'https', host, method: pick(['GET', 'GET', 'POST']), hit: pick([true, false]), campaign, address },
      status: pick([200, 200, 200, 404, 500, 503]),
      client: pick([address, address.toUpperCase().replace('::', ':0::')]),
      latency: 1 + pick([below(3), below(200), below(90_000)]),
      ...pick(REFERRERS),
      path: pick(['', '', '/.', '/x/..']) + canonicalPath,
      query: [kept, tags, pick(['', `gclid=${below(99)}`])].filter(Boolean).join('&'),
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
  client: [['10.0.0.0/29', '2001:db8::1']],
  excludeClient: [['2001:db8::/32']],
  per: ['minute', 'hour', 'day', 'month'],
  timezone: ['Europe/Berlin', 'Asia/Kathmandu', 'America/St_Johns'],
  since: ['2026-10-25T01:00:00Z'],
  by: [
    ...'directory path host method status cache referrer referrer-host agent bot client param:utm_campaign total'.split(
      ' ',
    ),
    ['status', 'url', 'referrer'],
    ['param:utm_campaign', 'host', 'bot', 'client'],
  ],
  depth: [0, 1, 2],
  metrics: [
    ['miss-bytes'],
    ['bytes', 'cache', 'miss-bytes'],
    ['errors', 'hit-ratio'],
    ['latency'],
    ['clients', 'latency', 'bytes'],
  ],
  rankBy: ['bytes', 'misses', 'miss-bytes', 'errors', 'clients', 'p95', 'latency'],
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

function isSelected(
  request,
  { path, excludePath, pages, agent, excludeAgent, bots, cache, client, excludeClient, since },
) {
  return [
    path?.some(matches(request.canonicalPath)),
    !excludePath?.some(matches(request.canonicalPath)),
    pages && request.isPage,
    agent?.some(isPartOf(request.agent)),
    !excludeAgent?.some(isPartOf(request.agent)),
    bots && request.isBot === (bots === 'only'),
    cache && request.hit === (cache === 'hit'),
    client && /^10\.0\.0\.[0-7]$|::1$/.test(request.address),
    excludeClient && !request.address.includes(':'),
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
  if (per === 'day' || per === 'month') return local.slice(0, per === 'day' ? 10 : 7);
  const minutes = (Date.parse(`${local}Z`) / 1000 - time) / 60;
  const offset = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60].map((part) => `${part}`.padStart(2, '0'));
  return `${local.slice(0, 13)}:${per === 'hour' ? '00' : local.slice(14, 16)}${timeZone ? (minutes < 0 ? '-' : '+') + offset.join(':') : 'Z'}`;
}

function valuesOf(request, { by = 'url', depth }) {
  const { url, host, folder, canonicalPath: path, method, agent, bot } = request;
  const segments = folder.split('/').filter(Boolean).slice(0, depth);
  const values = {
    ...{ url, host, path, method, agent, bot, directory: `https://${[host, ...segments].join('/')}/`, total: 'total' },
    ...{ status: `${request.status}`, cache: request.hit ? 'hit' : 'miss', client: request.address },
    ...{ referrer: request.from, 'referrer-host': request.fromHost, 'param:utm_campaign': request.campaign },
  };
  return Object.fromEntries([by].flat().map((name) => [name, values[name] || '(none)']));
}

const RANKED_BY = {
  count: [],
  bytes: ['bytes', 'bytes'],
  misses: ['cache', 'cache_misses'],
  'miss-bytes': ['miss-bytes', 'miss_bytes'],
  errors: ['errors', 'errors'],
  clients: ['clients', 'clients'],
  p95: ['latency', 'latency_p95'],
  latency: ['latency', 'latency_sum'],
};

const sum = (requests, amountOf) => requests.reduce((total, request) => total + Number(amountOf(request)), 0);
const share = (requests, isPart) => Math.round((sum(requests, isPart) * 10_000) / requests.length) / 10_000;
const isError = ({ status }) => status >= 500;

/** The manual's rule: the value of the nearest rank is rounded up to three digits, in steps of 1, 2 or 5. */
function percentile(sorted, percent) {
  const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1];
  const step = [1, 10, 100]
    .flatMap((unit) => [1, 2, 5].map((each) => [each * unit, { 1: 200, 2: 500, 5: 1000 }[each] * unit]))
    .find(([, most]) => exact <= most)[0];
  const shown = Math.min(Math.ceil(exact / step) * step, sorted.at(-1));
  if (shown > exact * 1.01) throw new RangeError('the rule is more than 1% off');
  return shown;
}

/** Each from all requests of a row. */
const MEASURES = {
  bytes: (all) => ({ bytes: sum(all, ({ bytes }) => bytes) }),
  cache: (all) => ({ cache_hits: sum(all, ({ hit }) => hit), cache_misses: sum(all, ({ hit }) => !hit) }),
  'miss-bytes': (all) => ({ miss_bytes: sum(all, ({ hit, bytes }) => (hit ? 0 : bytes)) }),
  errors: (all) => ({ errors: sum(all, isError), error_rate: share(all, isError) }),
  'hit-ratio': (all) => ({ hit_ratio: share(all, ({ hit }) => hit) }),
  clients: (all) => ({ clients: new Set(all.map(({ address }) => address)).size }),
  latency(all) {
    const sorted = all.map(({ latency }) => latency).sort((a, b) => a - b);
    const percentiles = [50, 95, 99].map((percent) => [`latency_p${percent}`, percentile(sorted, percent)]);
    return { ...Object.fromEntries(percentiles), latency_max: sorted.at(-1), latency_sum: sum(sorted, Number) };
  },
};

export const metricsOf = ({ metrics = [], rankBy = 'count' }) => [
  ...new Set([...metrics, ...RANKED_BY[rankBy].slice(0, 1)]),
];
export const rankColumnOf = ({ rankBy = 'count' }) => RANKED_BY[rankBy][1] ?? 'count';

const keyIn = (row, by) =>
  [by]
    .flat()
    .map((name) => row[name])
    .join('\0');
const inKeyOrder = (by) => (a, b) => (keyIn(a, by) < keyIn(b, by) ? -1 : 1);

function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups];
}

export function modelRows(requests, options) {
  const { per, timezone, by = 'url', top, minCount = 0, sort } = options;
  const selected = requests.filter((each) => isSelected(each, options)).sort((a, b) => a.time - b.time);
  const [column, byKey] = [rankColumnOf(options), inKeyOrder(by)];
  return groupsOf(selected, ({ time }) => per && periodOf(time, per, timezone)).flatMap(([period, ofPeriod]) => {
    const rows = groupsOf(ofPeriod, (request) => keyIn(valuesOf(request, options), by)).map(([, all]) =>
      Object.assign(
        { ...(per && { period }), count: all.length },
        valuesOf(all[0], options),
        ...metricsOf(options).map((name) => MEASURES[name](all)),
      ),
    );
    const frequent = rows.filter(({ count }) => count >= minCount);
    const highest = frequent.sort((a, b) => b[column] - a[column] || byKey(a, b)).slice(0, top);
    return sort === 'url' ? highest.sort(byKey) : highest;
  });
}

export function modelDiff(old, now, { by = 'url', top, only, ...options }) {
  const sides = Object.entries({ old, new: now }).flatMap(([side, requests]) =>
    modelRows(requests, { ...options, by }).map((row) => ({ side, row })),
  );
  const names = [by].flat();
  const rows = groupsOf(sides, ({ row }) => keyIn(row, by)).map(([, found]) => {
    const pair = Object.fromEntries(names.map((name) => [name, found[0].row[name]]));
    for (const side of ['old', 'new']) {
      const row = found.find((each) => each.side === side)?.row;
      for (const name of Object.keys(found[0].row).filter((each) => !names.includes(each)))
        pair[name === 'count' ? side : `${side}_${name}`] = row?.[name] ?? (/^latency|_rat/.test(name) ? null : 0);
    }
    return pair;
  });
  const column = rankColumnOf(options);
  const change = (row) => {
    const [before, after] = column === 'count' ? [row.old, row.new] : [row[`old_${column}`], row[`new_${column}`]];
    return column === 'latency_p95' && !(before && after) ? 0 : Math.abs(after - before);
  };
  return rows
    .filter((row) =>
      only ? row[only === 'added' ? 'old' : 'new'] === 0 : row.old !== row.new || metricsOf(options).length > 0,
    )
    .sort((a, b) => change(b) - change(a) || inKeyOrder(by)(a, b))
    .slice(0, top);
}
