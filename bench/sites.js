// Synthetic sites whose content and noise parameters are known by construction.
import { between, keyed, spread } from './site-draws.js';
import { addParameters } from './site-parameters.js';
import { seeded, WORDS, zipf } from './traffic.js';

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

/** A day's Apache combined log, with the names of its content and its noise. `traits.kinds` says what each name is. */
export function syntheticSite(seed, { lines = 20_000 } = {}) {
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
  requests.sort((one, other) => one.time - other.time);

  const counts = new Map();
  for (const { name } of requests.flatMap(({ query }) => query)) counts.set(name, (counts.get(name) ?? 0) + 1);
  const pages = sections.flatMap((section) => section.pages);
  return {
    log: requests.map((request) => logLine(request, respond(random, site, request))).join(''),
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
