// Synthetic sites whose content and noise parameters are known by construction.
import { seeded, WORDS, zipf } from './traffic.js';

const between = (random, low, high) => low + random.next() * (high - low);
const spread = (random, low, high) => low * (high / low) ** random.next();
const take = (random, items) => items.splice(random.below(items.length), 1)[0];

/** The same keys always give the same draws, so the server needs no memory. */
function keyed(...keys) {
  let hash = 0x811c9dc5;
  for (const character of keys.join('\n')) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return seeded(hash);
}

/** Values from a fixed stock, some far more popular than others. */
function popular(random, size, make) {
  const [draw, salt] = [zipf(size, random), random.hex(8)];
  return () => {
    const rank = draw();
    return make(keyed(salt, rank), rank);
  };
}

function rarelyRepeated(random, make) {
  const [size, salt] = [Math.round(spread(random, 5000, 200_000)), random.hex(8)];
  return () => make(keyed(salt, random.below(size)));
}

/** Content and noise draw on the same names, so that a name says nothing. */
const NAMES = `zq k mode via src b2 variantKey refId x1 opt ctx node pv aux lane slot mk dd Rk itemRef
  qx n7 grp arg tab uKey wz layer j e4 viewAs part`.split(/\s+/);
const PAGES = ['listing', 'article', 'script'];
const TEXT = [...PAGES, 'api'];

const uuid = (random) => [8, 4, 4, 4, 12].map((digits) => random.hex(digits)).join('-');
const within = (most) => (own) => between(own, 1 - most, 1 + most);
const upTo = (times) => (own) => spread(own, 1 / times, times);

const oneOf = (random, values) => popular(random, values.length, (_, rank) => values[rank]);
const words = (own) => Array.from({ length: 1 + own.below(3) }, () => own.pick(WORDS)).join('+');
const opaqueId = (random) => random.pick([uuid, (own) => own.hex(12), (own) => own.hex(32)]);

/**
 * `values` makes the function that draws a value. `factor` multiplies the size, with draws that are fixed by the page and
 * the value. A `required` parameter is on every request in its sections. An `alias` sounds like noise.
 */
const CONTENT = [
  {
    kind: 'page number',
    types: ['listing', 'api'],
    factor: within(0.12),
    values: (random) => popular(random, 5 + random.below(60), (_, rank) => rank + 1),
  },
  {
    kind: 'search words',
    types: ['script', 'api'],
    required: true,
    alias: 'token',
    factor: upTo(2),
    values: (random) => popular(random, 2000, words),
  },
  {
    kind: 'numeric id',
    types: ['script', 'api'],
    required: true,
    alias: 'sid',
    factor: upTo(2),
    values: (random) => popular(random, 200 + random.below(5000), (own) => 1000 + own.below(900_000)),
  },
  {
    kind: 'opaque id',
    types: ['script', 'api', 'image'],
    required: true,
    alias: 'track',
    factor: upTo(2.5),
    values: (random) => popular(random, 100 + random.below(2000), opaqueId(random)),
  },
  {
    kind: 'rarely repeated id',
    types: ['script', 'api', 'download'],
    required: true,
    alias: 'sid',
    factor: upTo(2),
    values: (random) => rarelyRepeated(random, opaqueId(random)),
  },
  {
    kind: 'snapshot time',
    types: ['article', 'script'],
    factor: within(0.15),
    values: (random) => popular(random, 20 + random.below(600), (own) => 1_700_000_000 + own.below(90_000_000)),
  },
  {
    kind: 'format switch',
    types: ['api', 'article'],
    factor: (own, value) => (['json', 'full', '0'].includes(value) ? 1 : between(own, 0.5, 0.85)),
    values: (random) =>
      oneOf(
        random,
        random.pick([
          ['json', 'csv'],
          ['full', 'print'],
          ['0', '1'],
        ]),
      ),
  },
  {
    kind: 'image width',
    types: ['image'],
    factor: (own, width) => (width / 1600) ** between(own, 1.5, 1.8),
    values: (random) => oneOf(random, [640, 320, 1280, 960, 160, 1920].slice(0, 3 + random.below(4))),
  },
  {
    kind: 'sort order',
    types: ['listing'],
    factor: (own, _, page) => (page.rank % 4 === page.section.sortedRank ? within(0.04)(own) : 1),
    values: (random) => oneOf(random, ['new', 'price', 'name', 'rating'].slice(0, 2 + random.below(3))),
  },
];

const campaign = (random) => {
  const stock = ['newsletter', 'social', 'partner', 'spring', 'banner', 'feed', 'promo', 'app'];
  const tags = Array.from({ length: 2 + random.below(4) }, () => take(random, stock));
  return oneOf(random, tags);
};
const randomValue = (random) => {
  const make = random.pick([uuid, (own) => own.hex(8), (own) => own.hex(24), (own) => own.below(1e9)]);
  return () => make(random);
};
const timestamp = (random) => {
  const unit = random.pick([1, 1000]);
  return ({ time }) => Math.floor(time / unit);
};
const session = (random) => {
  const digits = random.pick([16, 26, 32]);
  return ({ visitor }) => visitor.secret.slice(0, digits);
};
const token =
  (random) =>
  ({ time }) =>
    `exp=${Math.floor(time / 1000) + 3600}~hmac=${random.hex(40)}`;
const flag = (random) => {
  const value = random.pick(['1', 'true', 'yes']);
  return () => value;
};

/** Each of `parts` makes the values of one name; they come together. An `alias` gives the noise away. */
const NOISE = [
  { kind: 'random value', parts: [randomValue], alias: 'nonce' },
  { kind: 'Math.random()', parts: [(random) => () => random.next()], alias: 'cb' },
  { kind: 'timestamp', parts: [timestamp], alias: '_' },
  { kind: 'session', parts: [session], types: TEXT, per: 'visitor', alias: 'sess' },
  { kind: 'campaign tag', parts: [campaign], types: PAGES, per: 'landing', alias: 'campaign' },
  { kind: 'one of a campaign group', parts: [campaign, campaign, randomValue], types: PAGES, per: 'landing' },
  { kind: 'one of a signed pair', parts: [timestamp, randomValue] },
  { kind: 'structured token', parts: [token], types: ['image', 'download', 'api'], alias: 'auth' },
  { kind: 'constant flag', parts: [flag], isOptional: true },
];

function someSections(random, sections, types, most) {
  const fitting = sections.filter(({ type }) => !types || types.includes(type));
  return Array.from({ length: Math.min(fitting.length, 1 + random.below(most)) }, () => take(random, fitting));
}

/** Gives the sections their `content` and `noise`, and returns the kind of each name. */
function addParameters(random, sections) {
  const kinds = { content: {}, noise: {} };
  const names = [...NAMES];
  const nameFor = (role, { kind, alias }, chance) => {
    const name = alias && !kinds[role][alias] && random.next() < chance ? alias : take(random, names);
    kinds[role][name] = kind;
    return name;
  };

  const contentLeft = [...CONTENT];
  for (let count = 3 + random.below(4); count > 0; count--) {
    const model = take(random, contentLeft);
    const share = model.required ? 1 : between(random, 0.25, 0.9);
    const parameter = {
      name: nameFor('content', model, 0.25),
      share,
      draw: model.values(random),
      factor: model.factor,
    };
    const free = sections.filter(({ content }) => content.length < 3);
    for (const section of someSections(random, free, model.types, 2)) section.content.push(parameter);
  }

  const noiseLeft = [...NOISE];
  for (let count = 3 + random.below(4); count > 0; ) {
    const model = take(random, noiseLeft);
    if (model.parts.length > 1 && count < 2) continue;
    const parts = model.parts.slice(0, Math.min(count, 2 + random.below(2)));
    const isAlways = !model.isOptional && model.per !== 'landing' && random.next() < 0.35;
    const group = {
      parts: parts.map((values) => ({ name: nameFor('noise', model, 0.2), draw: values(random) })),
      share: isAlways ? 1 : spread(random, model.per ? 0.15 : 0.04, 0.6),
      per: model.per,
    };
    for (const section of someSections(random, sections, model.types, isAlways ? 2 : 6)) section.noise.push(group);
    count -= parts.length;
  }
  return kinds;
}

const START = Date.UTC(2026, 11, 20);
const DAY = 86_400_000;
/** Rarer noise is not expected to be found. */
const ENOUGH_REQUESTS = 30;
const SECTIONS = [
  { type: 'listing', folder: 'shop', ending: '/', pages: 60, bytes: 60_000 },
  { type: 'listing', folder: 'topics', ending: '', pages: 40, bytes: 35_000 },
  { type: 'article', folder: 'news', ending: '.html', pages: 110, bytes: 45_000 },
  { type: 'article', folder: 'docs', ending: '', pages: 60, bytes: 20_000 },
  { type: 'script', folder: 'app', ending: '.php', pages: 3, bytes: 25_000 },
  { type: 'api', folder: 'api/v1', ending: '', pages: 12, bytes: 3000 },
  { type: 'asset', folder: 'static', ending: '.js', pages: 20, bytes: 70_000 },
  { type: 'image', folder: 'images', ending: '.jpg', pages: 90, bytes: 200_000, isBinary: true },
  { type: 'download', folder: 'files', ending: '.pdf', pages: 15, bytes: 900_000, isBinary: true },
];
const CLIENTS = {
  br: 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0',
  gzip: 'okhttp/4.12.0',
  none: 'curl/8.5.0',
};

function makeSection(random, model, dynamicShare) {
  const section = { ...model, content: [], noise: [], weight: spread(random, 1, 4), sortedRank: random.below(4) };
  const mayBeDynamic = !model.isBinary && model.type !== 'asset';
  section.pages = Array.from({ length: Math.ceil(model.pages * between(random, 0.6, 1.4)) }, (_, rank) => {
    const jitter = mayBeDynamic && random.next() < dynamicShare ? spread(random, 0.005, 0.1) : 0;
    const isDeployed = !jitter && !model.isBinary && random.next() < 0.04;
    const gzip = between(random, 0.18, 0.35);
    return {
      section,
      rank,
      path: `/${model.folder}/${random.pick(WORDS)}-${rank + 1}${model.ending}`,
      bytes: model.bytes * spread(random, 0.4, 2.5),
      jitter,
      afterDeploy: isDeployed ? between(random, 0.9, 1.15) : 1,
      ratios: { none: 1, gzip, br: gzip * between(random, 0.78, 0.9) },
    };
  });
  section.drawRank = zipf(section.pages.length, random);
  return section;
}

function makeVisitor(random, compression) {
  const client = random.next() < 0.8 ? 'br' : random.pick(['gzip', 'gzip', 'none']);
  // Some proxies drop Accept-Encoding, so the user agent does not settle the encoding.
  const accepts = compression === 'none' || random.next() < 0.04 ? 'none' : client;
  return {
    address: `${random.pick(['192.0.2', '198.51.100', '203.0.113'])}.${1 + random.below(254)}`,
    agent: CLIENTS[client],
    encoding: accepts === 'br' && compression === 'gzip' ? 'gzip' : accepts,
    secret: random.hex(32),
  };
}

/** A page and its content parameters: all that decides what is served. */
function chooseResource(random, section) {
  const content = section.content
    .filter(({ share }) => random.next() < share)
    .map(({ name, draw, factor }) => ({ name, value: draw(), factor }));
  return { page: section.pages[section.drawRank()], content };
}

function chooseNoise(random, section, visitor, time, isLanding) {
  const isPresent = ({ per, share, parts }) => {
    if (per === 'visitor') return keyed(visitor.secret, parts[0].name).next() < share;
    return (per !== 'landing' || isLanding) && random.next() < share;
  };
  const draws = ({ parts }) => parts.map(({ name, draw }) => ({ name, value: draw({ visitor, time }) }));
  return section.noise.filter(isPresent).map(draws);
}

/** One visitor's requests. They tend to stay in a section, and now and then reload. */
function* visit(random, { sections, compression }) {
  const visitor = makeVisitor(random, compression);
  const anySection = () => {
    let left = random.next() * sections.reduce((sum, { weight }) => sum + weight, 0);
    return (
      sections.find(({ weight }) => {
        left -= weight;
        return left < 0;
      }) ?? sections[0]
    );
  };
  // Busiest at midday.
  let time = START + Math.floor(DAY * (random.next() < 0.5 ? random.next() : (random.next() + random.next()) / 2));
  let resource;
  do {
    const isLanding = !resource;
    if (isLanding || random.next() > 0.05) {
      resource = chooseResource(random, !isLanding && random.next() < 0.45 ? resource.page.section : anySection());
    }
    const query = resource.content.map((parameter) => [parameter]);
    for (const group of chooseNoise(random, resource.page.section, visitor, time, isLanding)) {
      query.splice(random.below(query.length + 1), 0, group);
    }
    yield { ...resource, visitor, time, query: query.flat() };
    time += Math.floor(spread(random, 200, 120_000));
  } while (random.next() < 0.85);
}

/** Reads only the content parameters, so noise cannot change a size. */
function fullSize(random, site, { page, content, visitor, time }) {
  let bytes = page.bytes * (time >= site.deployTime ? page.afterDeploy : 1);
  for (const { name, value, factor } of content) bytes *= factor(keyed(site.seed, page.path, name, value), value, page);
  bytes *= 1 + page.jitter * between(random, -0.5, 0.5);
  return Math.ceil(bytes * (page.section.isBinary ? 1 : page.ratios[visitor.encoding]));
}

function respond(random, site, request) {
  const { section, jitter, path } = request.page;
  const bytes = fullSize(random, site, request);
  const some = () => 1 + random.below(bytes - 1);
  const happens = (chance) => random.next() < chance * site.oddness;
  if (happens(0.01)) return { status: 301, bytes: 230 + path.length };
  if (happens(0.015)) return { status: 404, bytes: 1245, path: `/old${path}` };
  if (happens(0.01)) return { method: 'HEAD', bytes: '-' };
  if (['api', 'script'].includes(section.type) && happens(0.04))
    return { method: 'POST', bytes: 20 + random.below(900) };
  if (!jitter && happens(0.07)) return { status: 304, bytes: '-' };
  if (section.type === 'download' && happens(0.2)) return { status: 206, bytes: some() };
  return { bytes: happens(section.isBinary ? 0.015 : 0.003) ? some() : bytes };
}

function logLine({ page, query, visitor, time }, { method = 'GET', status = 200, path = page.path, bytes }) {
  const [, day, month, year, clock] = new Date(time).toUTCString().split(' ');
  const pairs = query.map(({ name, value }) => `${name}=${value}`).join('&');
  const request = `${method} ${path}${pairs && `?${pairs}`} HTTP/1.1`;
  return `${visitor.address} - - [${day}/${month}/${year}:${clock} +0000] "${request}" ${status} ${bytes} "-" "${visitor.agent}"\n`;
}

/** Each gives different answers whose sizes agree. `size` is of the answer to one value, or to none. */
const LOOKALIKES = [
  {
    kind: 'search with small random answers',
    stock: [5, 40],
    make: words,
    size: ({ random }) => between(random, 200, 1100),
  },
  { kind: 'user of a live feed', stock: [5, 300], size: ({ random, bytes }) => bytes + 400 * random.below(12) },
  { kind: 'user of a tiny fixed answer', stock: [10, 1e6], size: ({ bytes }) => 40 + bytes / 100, alsoWithout: 0.5 },
  { kind: 'user of a nearly fixed answer', stock: [10, 1e6], size: ({ random }) => 60 + random.below(3) },
  { kind: 'user of a large fixed answer', stock: [10, 1e6], size: ({ bytes }) => bytes },
  {
    kind: 'user greeted by name',
    stock: [10, 1e6],
    size: ({ own, bytes }) => 9000 + bytes + own.below(12),
    alsoWithout: 1,
  },
  {
    kind: 'variant of one size',
    stock: [3, 8],
    make: (_, rank) => rank + 1,
    size: ({ bytes }) => bytes,
    alsoWithout: 1,
  },
];
const USER_NAMES = 'user_id acct member who u owner customer me box profileRef'.split(' ');
const account = (own) => 1_000_000_000 + own.below(999_999_999);

/** Requests to a few paths of each kind. Some borrow a name that is noise elsewhere, and some have a cache buster too. */
function lookalikeRequests(random, kinds, lines) {
  const [names, borrowed] = [[...USER_NAMES], Object.keys(kinds.noise)];
  return LOOKALIKES.flatMap(
    ({ kind, stock, make = random.pick([opaqueId(random), account]), size, alsoWithout }, at) => {
      const name = take(random, borrowed.length > 0 && random.next() < 0.15 ? borrowed : names);
      kinds.content[name] = kind;
      const values = Math.round(spread(random, ...stock));
      const folder = random.pick(['api/v1', 'app', 'my']);
      const pages = Array.from({ length: 1 + random.below(3) }, (_, number) => ({
        path: `/${folder}/${random.pick(WORDS)}${at}${number}`,
        bytes: spread(random, 1500, 30_000),
      }));
      const [bareShare, hasBuster] = [random.next() < alsoWithout ? 0.2 : 0, random.next() < 0.3];
      return Array.from({ length: Math.round(spread(random, 30, lines / 10)) }, () => {
        const [page, rank, time] = [random.pick(pages), random.below(values), START + random.below(DAY)];
        const content = random.next() < bareShare ? [] : [{ name, value: make(keyed(name, rank), rank) }];
        const bytes = Math.ceil(size({ random, own: keyed(content[0]?.value), bytes: page.bytes }));
        const query = hasBuster ? [...content, { name: '_t', value: time }] : content;
        return { page, content, query, time, bytes, visitor: makeVisitor(random, 'none') };
      });
    },
  );
}

/**
 * A day's Apache combined log, with the names of its content and its noise. `traits.kinds` says what each name is, and
 * `uses` has each parameter of each request. `hasLookalikes` adds small dynamic answers and per-user parameters.
 */
export function syntheticSite(seed, { lines = 20_000, hasLookalikes = false } = {}) {
  const random = seeded(seed);
  // Of the pages that can be dynamic; at most about half of all.
  const dynamicShare = random.next() < 0.15 ? 0 : between(random, 0, 0.68);
  const compression = random.pick(['none', 'gzip', 'gzip and brotli']);
  const sections = SECTIONS.map((model) => makeSection(random, model, dynamicShare));
  const kinds = addParameters(random, sections);
  const deployTime = START + DAY * between(random, 0.2, 0.8);
  const site = { seed, sections, compression, deployTime, oddness: spread(random, 0.5, 2) };

  const requests = [];
  while (requests.length < lines) requests.push(...visit(random, site));
  requests.length = lines;
  if (hasLookalikes) requests.push(...lookalikeRequests(random, kinds, lines));
  requests.sort((one, other) => one.time - other.time);

  const counts = new Map();
  for (const { name } of requests.flatMap(({ query }) => query)) counts.set(name, (counts.get(name) ?? 0) + 1);
  const pages = sections.flatMap((section) => section.pages);
  return {
    log: requests.map((request) => logLine(request, request.bytes ? request : respond(random, site, request))).join(''),
    uses: requests.flatMap(({ page: { path }, content, query }) =>
      query.map(({ name }) => ({ path, name, isContent: content.some((each) => each.name === name) })),
    ),
    content: Object.keys(kinds.content).filter((name) => counts.has(name)),
    noise: Object.keys(kinds.noise).filter((name) => counts.get(name) >= ENOUGH_REQUESTS),
    traits: {
      pages: pages.length,
      dynamicShare: Number((pages.filter(({ jitter }) => jitter).length / pages.length).toFixed(2)),
      compression,
      kinds: { ...kinds.content, ...kinds.noise },
    },
  };
}
