// Seeded applications, each with requests whose true routes are known. They are synthetic.
import { seeded, zipf } from './traffic.js';

const list = (text) => text.split(/\s+/);
const THINGS =
  list(`user order invoice vessel recipe patient ledger sensor course lesson venue parcel claim voyage exhibit harvest
  playlist warehouse contract tournament permit specimen ticket project article shipment apartment glacier coupon kiosk`);
const PARTS =
  list(`history comments owners photos ratings audit timeline attachments readings manifest crew ingredients dosage
  balance followers waypoints approve cancel duplicate thumbnail`);
const BESIDE = list('me search new count export popular nearby archived overdue drafts');
const VERBS = list('get list create update delete cancel approve merge recalculate dispatch');
const WORDS =
  list(`amber basil cedar delta ember fjord grove heron island juniper kelp lagoon maple north opal pine quartz river
  slate tundra umber valley willow yarrow zephyr winter light stone quiet guide best simple making garden coast night copper paper
  bridge market travel music python design history science cooking running coffee chess`);
const SYLLABLES = list('an bel cor da el fin gus ha ing jo ka lu mar ne ol pe ra sa tom ur vi wen ya zo');
const BASE_62 = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';

const some = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const chars = (random, count, alphabet) => some(count, () => random.pick([...alphabet])).join('');
const name = (random) => some(2 + random.below(3), () => random.pick(SYLLABLES)).join('');

/** The ways to name a thing. Each makes one value. */
const VALUES = {
  number: (random) => `${1 + random.below(200_000)}`,
  'small number': (random) => `${1 + random.below(300)}`,
  uuid: (random) => [8, 4, 4, 4, 12].map((length) => random.hex(length)).join('-'),
  'short hash': (random) => random.hex(7),
  prefixed: (random) => `cus_${chars(random, 14, BASE_62)}`,
  'short code': (random) => chars(random, 8, BASE_62),
  reference: (random) => `INV-${10_000 + random.below(80_000)}`,
  date: (random) => new Date(Date.UTC(2024, 0, 1 + random.below(900))).toISOString().slice(0, 10),
  name: (random) => name(random) + random.pick(['', '', '', random.below(100)]),
  'dotted name': (random) => `${name(random)}${random.pick(['.', '_'])}${name(random)}`,
  slug: (random) => some(2 + random.below(4), () => random.pick(WORDS)).join('-'),
  encoded: (random) => encodeURIComponent(`${random.pick(WORDS)} ${chars(random, 2, 'äöéñ茶本語кот')}`),
};

/** Gives a function that draws from a fixed set of values, some far more often than others. */
function parameter(random, kind = random.pick(Object.keys(VALUES))) {
  const values = some(random.pick([80, 500, 5000, 100_000]), () => undefined);
  const draw = zipf(values.length, random);
  return () => (values[draw()] ??= VALUES[kind](random));
}

const picked = (random, items, count) => [...new Set(some(count, () => random.pick(items)))];

/** A route is a list of texts and of functions that give a parameter's value. */
function restApi(random, resources = 3 + random.below(12)) {
  const base = random.pick(['', '/api', '/api/v1', '/v2']);
  const ending = random.pick(['', '', '', '', '.json', '/']);
  const routes = picked(random, THINGS, resources).flatMap((thing) => {
    const [all, one] = [`${base}/${thing}s`, parameter(random)];
    const inner = [`/${random.pick(THINGS)}s/`, parameter(random)];
    return [
      [all],
      [`${all}/`, one],
      ...picked(random, BESIDE, random.below(3)).map((word) => [`${all}/${word}`]),
      ...picked(random, PARTS, random.below(5)).map((part) => [`${all}/`, one, `/${part}`]),
      ...(random.below(3) ? [] : [[`${all}/`, one, ...inner]]),
    ];
  });
  return [['/healthz'], ...routes.map((route) => [...route, ending])];
}

function remoteCalls(random) {
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  const spell = random.pick([
    (verb, thing) => `${thing}s.${verb}`,
    (verb, thing) => verb + capital(thing),
    (verb, thing) => `${verb}_${thing}`,
    (verb, thing) => `${verb}-${thing}`,
  ]);
  const calls = picked(random, THINGS, 25).flatMap((thing) =>
    picked(random, VERBS, 6).map((verb) => spell(verb, thing)),
  );
  return [...calls.map((call) => [`/api/${call}`]), ['/files/', parameter(random, 'uuid')]];
}

function community(random) {
  const [user, project, post] = ['name', 'slug', 'slug'].map((kind) => parameter(random, kind));
  const home = random.pick(['/@', '/u/', '/people/']);
  const parts = picked(random, PARTS, 8);
  return [
    ...list('/ /login /about /explore /pricing /static/app.js /static/app.css /favicon.ico').map((path) => [path]),
    [home, user],
    ...parts.slice(0, 3).map((part) => [home, user, `/${part}`]),
    ['/code/', user, '/', project],
    ...parts.map((part) => ['/code/', user, '/', project, `/${part}`]),
    ['/code/', user, '/', project, '/changes/', parameter(random, 'short hash')],
    ['/stories/', post],
    ['/avatars/', parameter(random, 'number'), '.png'],
  ];
}

function staticSite(random) {
  const ending = random.pick(['.html', '.html', '/', '/index.html']);
  const pages = picked(random, WORDS, 4 + random.below(20)).flatMap((section) => [
    `/${section}/`,
    ...some(2 + random.below(40), () => `/${section}/${VALUES.slug(random)}${ending}`),
    ...some(random.below(12), (index) => `/${section}/images/figure-${index}.png`),
  ]);
  return [...new Set(pages)].map((path) => [path]);
}

export const KINDS = { 'REST API': restApi, 'remote calls': remoteCalls, community, 'static site': staticSite };

const PROBES = list(
  '/wp-login.php /.env /.git/config /phpmyadmin/ /wp-admin/setup.php /cgi-bin/luci /actuator/env /backup.zip',
);

export const logLine = (path, status, method = 'GET') =>
  `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "${method} ${path} HTTP/1.1" ${status} 512\n`;

/** Calls `visit` with each request's path, its true route and its status. A scanner's requests have no route. */
export function eachRequest(kind, seed, requests, visit) {
  const random = seeded(seed);
  const routes = KINDS[kind](random)
    .map((route) => [random.next(), route])
    .sort(([a], [b]) => a - b)
    .map(([, route]) => route);
  const draw = zipf(routes.length, random);
  const junkShare = random.pick([0, 0.02, 0.1]);
  for (let index = 0; index < requests; index++) {
    if (random.next() < junkShare) {
      visit(random.pick([random.pick(PROBES), `/${name(random)}`, `/api/${name(random)}`]), undefined, 404);
      continue;
    }
    const route = routes[draw()];
    const written = (fill) => route.map((part) => (typeof part === 'string' ? part : fill(part))).join('');
    visit(
      written((value) => value()),
      written(() => '{}'),
      200,
    );
  }
}

/**
 * `rows` are `{ requests, route, endpoint }` for each path. `right` is the share of the requests whose endpoint holds all
 * paths of their true route and no others. `merged` is the share whose endpoint holds those of another route too.
 */
export function scoreOf(rows) {
  const [endpointsOf, routesOf] = [new Map(), new Map()];
  for (const { route, endpoint } of rows) {
    endpointsOf.set(route, (endpointsOf.get(route) ?? new Set()).add(endpoint));
    routesOf.set(endpoint, (routesOf.get(endpoint) ?? new Set()).add(route));
  }
  const sum = (test) => rows.reduce((total, row) => total + (test(row) ? row.requests : 0), 0);
  const isMerged = ({ endpoint }) => routesOf.get(endpoint).size > 1;
  const all = sum(() => true);
  return {
    right: sum((row) => !isMerged(row) && endpointsOf.get(row.route).size === 1) / all,
    merged: sum(isMerged) / all,
  };
}
