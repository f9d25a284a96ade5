// Writes sample-logs/: a few synthetic requests to an imaginary shop, in each format.
import { mkdirSync, writeFileSync } from 'node:fs';
import { seeded } from '../bench/traffic.js';
import { LOG_WRITERS, logOf } from '../test/support/log-writers.js';

const random = seeded(7);
const PAGES = [
  ['www', '/', '', 6],
  ['www', '/products/kettle', '', 5],
  ['www', '/products/teapot', '', 3],
  ['www', '/search', 'q=tea&page=2', 2],
  ['www', '/cart', '', 2],
  ['img', '/photos/kettle.jpg', 'imwidth=640', 3],
  ['img', '/photos/teapot.jpg', 'imwidth=640', 1],
  ['video', '/vod/brewing/index.m3u8', '', 2],
  ['api', '/v1/stock/1042', '', 2],
  ['api', '/v1/stock/2310', '', 1],
].flatMap(([host, path, query, weight]) => Array(weight).fill({ host: `${host}.example.com`, path, query }));

function noiseFor({ host, path }) {
  if (host.startsWith('video')) return `hdnts=exp=1797763600~acl=/*~hmac=${random.hex(16)}`;
  // No built-in list knows this one; `urltally suggest` finds it.
  if (host.startsWith('api')) return `nocache=${random.hex(10)}`;
  if (host.startsWith('img') || path === '/cart' || random.next() < 0.5) return '';
  return random.pick(['utm_source=newsletter&utm_medium=email', `gclid=${random.hex(16)}`, `fbclid=${random.hex(16)}`]);
}

/** Each page has a size of its own, which its headers change a little. */
const MAX_HEADER_JITTER = 3;

function request(index) {
  const page = random.pick(PAGES);
  const path = index % 7 === 3 ? page.path.replace(/^(\/\w+)\//, random.pick(['$1/./', '$1/old/../'])) : page.path;
  const status = random.pick([200, 200, 200, 200, 200, 200, 200, 304, 304, 404]);
  const query = [page.query, noiseFor(page)].filter(Boolean).join('&');
  const bytes = status === 200 ? 2000 + PAGES.indexOf(page) * 4321 + random.below(MAX_HEADER_JITTER) : 0;
  return {
    ...page,
    path,
    query,
    scheme: 'https',
    method: 'GET',
    status,
    bytes,
    time: 1797760000 + index * 3,
    hit: random.next() < 0.8,
  };
}

for (const writer of Object.values(LOG_WRITERS).filter(({ file }) => file)) {
  const requests = Array.from({ length: writer.format === 'ds2' ? 40 : 12 }, (_, index) => request(index));
  writeFileSync(new URL(`../sample-logs/${writer.file}`, import.meta.url), logOf(writer, requests));
}

// For docs/guide.md: the shop for two days before it moved its pages, and for two days after.
const AGENTS = [
  ...Array(4).fill('Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0'),
  'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)',
];

function visit(pages, time) {
  const agent = random.pick(AGENTS);
  const film = `/vod/${random.pick(['brewing', 'brewing', 'descaling'])}/${random.pick(['hd', 'sd'])}`;
  const [host, path, bytes] = random.pick([
    ...Array(3).fill(['www', agent.includes('bot') ? '/robots.txt' : random.pick(pages), 30_000]),
    ['www', random.pick(['/assets/shop.css', '/assets/shop.js']), 80_000],
    ['img', random.pick(['/photos/kettle.jpg', '/photos/teapot.jpg']), 400_000],
    ['video', `${film}/${random.below(20)}.ts`, film.endsWith('hd') ? 900_000 : 300_000],
  ]);
  const page = { host: `${host}.example.com`, path };
  const [query, hit] = [noiseFor(page), random.next() < 0.7];
  return { ...page, query, scheme: 'https', method: 'GET', status: 200, bytes, time, hit, agent };
}

mkdirSync(new URL('../sample-logs/shop', import.meta.url), { recursive: true });
for (const [name, day, pages] of [
  ['before', '2026-12-14', ['/', '/products/kettle', '/products/teapot', '/about.html']],
  ['after', '2026-12-17', ['/', '/products/kettle', '/teaware/teapot', '/about']],
]) {
  const requests = Array.from({ length: 120 }, (_, index) => visit(pages, Date.parse(day) / 1000 + index * 1440));
  const log = logOf(LOG_WRITERS['DataStream 2 structured'], requests);
  writeFileSync(new URL(`../sample-logs/shop/${name}.log`, import.meta.url), log);
}

// For docs/guide.md too: nginx's log of the shop, from an hour before a bad release until an hour after.
const RELEASE = Date.parse('2026-12-20T14:00:00Z') / 1000;
const LISTED = ['/', '/products/kettle', '/products/teapot', '/search', '/cart', '/about'];
const CAMPAIGNS = ['', '', '', 'utm_campaign=winter+sale', 'utm_campaign=winter%20sale', 'utm_campaign=newsletter'];

function lineAt(time) {
  const agent = random.pick(AGENTS);
  const [isBot, isLate] = [agent.includes('bot'), time >= RELEASE];
  const path = random.pick(isBot ? LISTED.slice(0, 3) : [...LISTED, '/teapots']);
  const fails = path === '/cart' && isLate && random.next() < 0.4;
  const links = [
    'https://blog.example.org/best-teapots?fbclid=1',
    'https://blog.example.org/best-teapots',
    'https://www.example.com/',
  ];
  const line = LOG_WRITERS.vhost.line({
    ...{ scheme: 'https', host: 'www.example.com', method: 'GET', bytes: 3000, path, time, agent },
    query: path === '/' && !isBot ? random.pick(CAMPAIGNS) : '',
    status: path === '/teapots' ? 404 : fails ? 503 : 200,
    client: isBot ? '203.0.113.9' : random.pick(['192.0.2.10', '192.0.2.10', '198.51.100.7', '2001:db8::1']),
    referrer: path === '/teapots' ? random.pick(links) : '',
  });
  const milliseconds = path === '/search' && isLate ? 900 + random.below(900) : 20 + random.below(40);
  return `${line} ${(milliseconds / 1000).toFixed(3)}\n`;
}

const release = (name) => new URL(`../sample-logs/release/${name}`, import.meta.url);
mkdirSync(release(''), { recursive: true });
writeFileSync(
  release('access.log'),
  Array.from({ length: 180 }, (_, index) => lineAt(RELEASE - 3600 + index * 40)).join(''),
);
const entries = LISTED.map((path) => `  <url><loc>https://www.example.com${path}</loc></url>\n`).join('');
writeFileSync(
  release('sitemap.xml'),
  `<?xml version="1.0" encoding="UTF-8"?>\n<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${entries}</urlset>\n`,
);
