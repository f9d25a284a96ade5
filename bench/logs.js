// Writes synthetic logs, and works out from their construction the output that they must give.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { cached, sourceOf } from './cache.js';
import { details, FORMATS, formatOf, START, wrapped } from './formats.js';
import { digestOf, lines, quote } from './harness.js';
import { disguise, resource, seeded, WORDS, zipf } from './traffic.js';

/** Four million draws from this many resources meet about 365,000 of them. */
const RESOURCES_A_LINE = 0.1305;
const LINES_A_WRITE = 5000;
const HOUR = 3_600_000;
const MIDNIGHT = START + 12 * HOUR;

const GENERATOR = sourceOf('traffic.js', 'formats.js', 'logs.js');
const TEST_WRITERS = sourceOf(
  ...['log-parts', 'log-writers', 'wrapper-writers'].map((name) => `../test/support/${name}.js`),
);

/** Reads a folder into the page cache, and lets no writing go on while a run is timed. */
export const warm = (folder) =>
  execFileSync('sh', ['-c', `find ${quote(folder)} -type f -exec cat {} + > /dev/null; sync`]);

/** Gives the folder of the logs that `options` describe, with what they must give. */
export async function load(options) {
  const spec = { format: 'structured', lines, ...options };
  const usesTestWriters = spec.wrapper || !FORMATS[spec.format];
  const key = [Object.entries(spec).sort(), GENERATOR, usesTestWriters && TEST_WRITERS];
  const home = await cached(spec.format, key, (folder) => {
    console.error(`generating ${JSON.stringify(spec)}`);
    mkdirSync(join(folder, 'logs'));
    writeFileSync(join(folder, 'expected.json'), JSON.stringify(generate(join(folder, 'logs'), spec)));
  });
  const logs = join(home, 'logs');
  warm(logs);
  return { ...spec, logs, ...JSON.parse(readFileSync(join(home, 'expected.json'), 'utf8')) };
}

export const FIVE_LINES = {
  text: '/foo/jim/jam\n/foo/jim/jam?\n/foo/./jim/jam\n/foo/bar/../jim/jam\n/foo/jim/jam?autho=x1&file=jam\n',
  counts: '5\t/foo/jim/jam\n',
};

/** Runs that count only some requests, each with its flags and a model of which requests those are. */
export const SELECTIONS = {
  '--status 2xx': (_, { status }) => status < 300,
  '--cache miss': (_, { hit }) => !hit,
  '--bots exclude': (_, { agent }) => !agent.plain.includes('Googlebot'),
  '--agent firefox': (_, { agent }) => agent.plain.includes('Firefox'),
  '--exclude-agent firefox': (_, { agent }) => !agent.plain.includes('Firefox'),
  '--pages': ({ path }) => !/\.(?:js|jpg|ts)$/.test(path),
  "--path '/products/*'": ({ path }) => path.startsWith('/products/'),
  "--exclude-path '/api/*'": ({ path }) => !path.startsWith('/api/'),
  [`--since ${new Date(MIDNIGHT).toISOString()}`]: (_, { time }) => time >= MIDNIGHT,
};
const TOGETHER = ['--status 2xx', '--bots exclude', "--exclude-path '/api/*'"];
export const FILTERS = TOGETHER.join(' ');

export const METRICS = '--metrics bytes,status,cache,time';

/** A fifth of them apply to paths of the workload. They keep what would stay anyway, so the counts are known. */
export const pathRules = (count, hostOf) =>
  Array.from({ length: count }, (_, index) => {
    const section = index % 5 ? `/section${index}` : ['/products', '/images', '/api/v2'][index % 3];
    const path = `${section}/${WORDS[(index >> 2) % WORDS.length]}/*`;
    return { host: hostOf?.(index), path, strip: [`session${index}`, `cb${index}_*`], keep: ['imwidth', 'page'] };
  });

/** A route for each first segment of the workload's paths but one, with `$` for the word that each path has. */
const ROUTES = {
  products: '/products/$/{name}-item-{id}',
  assets: '/assets/$/{hash}/bundle.js',
  images: '/images/$/{kind}/{id}.jpg',
  vod: '/vod/$/{id}/segment_{number}.ts',
  api: '/api/v2/$/:id',
  articles: '/articles/{year}/$/{slug}.html',
};

/** Those routes, and more that share their first segments. */
export function routes(count) {
  const real = WORDS.flatMap((word) => Object.values(ROUTES).map((route) => route.replace('$', word)));
  const sections = ['products', 'assets', 'images', 'api/v2'];
  return [
    ...real,
    ...Array.from({ length: count - real.length }, (_, index) => `/${sections[index % 4]}/other${index}/{id}`),
  ];
}

function routeOf({ host, path }) {
  const segments = path.split('/');
  const word = segments.find((segment) => WORDS.includes(segment));
  return `https://${host}${ROUTES[segments[1]]?.replace('$', word) ?? path}`;
}

export const isReport =
  ({ all }) =>
  (page) =>
    page.includes(`became ${all.rows.toLocaleString('en')} URLs`);
export const isAudit =
  ({ clickIds }) =>
  (text) =>
    JSON.parse(text).rules.some(({ rule, requests }) => rule === 'strip gclid' && requests === clickIds);

const urlOf = ({ host, path, query }) => `https://${host}${path}${query && `?${query}`}`;
const iso = (time) => new Date(time).toISOString();

/** The rows that the counts of resources give, highest first. A row has the number of one of its resources. */
function ranked(counts, keyOf = urlOf) {
  const rows = new Map();
  counts.forEach((count, number) => {
    if (count === 0) return;
    const key = keyOf(resource(number));
    rows.set(key, { key, number, count: count + (rows.get(key)?.count ?? 0) });
  });
  return [...rows.values()].sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
}

const tsv = (rows, cellsOf = ({ count, key }) => [count, key]) =>
  rows.map((row) => `${cellsOf(row).join('\t')}\n`).join('');

/** Works out what options and commands other than the plain count must give. */
class Answers {
  totals = { served: 0, hits: 0, clickIds: 0, widths: 0 };
  cleaned = createHash('sha256');
  hours = [];
  metrics = [];

  constructor(size) {
    this.size = size;
    const all = (...request) => TOGETHER.every((flags) => SELECTIONS[flags](...request));
    this.selections = Object.entries({ ...SELECTIONS, [FILTERS]: all }).map(([flags, passes]) => ({
      flags,
      passes,
      counts: new Uint32Array(size),
    }));
  }

  add(number, clean, logged, extra) {
    const { time, bytes, status, hit } = extra;
    this.totals.served += bytes;
    this.totals.hits += Number(hit);
    this.totals.clickIds += Number(logged.query.includes('gclid='));
    this.totals.widths += Number(clean.query.includes('imwidth='));
    this.cleaned.update(`${urlOf(clean)}\n`);
    for (const { passes, counts } of this.selections) if (passes(clean, extra)) counts[number]++;

    const hour = Math.floor((time - START) / HOUR);
    this.hours[hour] ??= new Uint32Array(this.size);
    this.hours[hour][number]++;

    this.metrics[number] ??= { bytes: 0, statuses: [0, 0, 0, 0, 0, 0], cache: [0, 0], first: time };
    const metrics = this.metrics[number];
    metrics.bytes += bytes;
    metrics.statuses[Math.floor(status / 100) - 1]++;
    metrics.cache[hit ? 0 : 1]++;
    metrics.last = time;
  }

  /** `answers` has the digest of a count's output by its flags. */
  finish(counts) {
    const withMetrics = ({ count, key, number }) => {
      const { bytes, statuses, cache, first, last } = this.metrics[number];
      return [count, key, bytes, ...statuses, ...cache, iso(first), iso(last)];
    };
    const hourly = this.hours.map((counts, hour) => {
      const period = `${iso(START + hour * HOUR).slice(0, 16)}Z`;
      return tsv(ranked(counts), ({ count, key }) => [period, count, key]);
    });
    const answers = {
      ...Object.fromEntries(this.selections.map(({ flags, counts }) => [flags, digestOf(tsv(ranked(counts)))])),
      [METRICS]: digestOf(tsv(ranked(counts), withMetrics)),
      '--per hour': digestOf(hourly.join('')),
    };
    const routed = digestOf(tsv(ranked(counts, routeOf)));
    return { ...this.totals, cleaned: this.cleaned.digest('hex'), routed, answers };
  }
}

function generate(folder, { format: name, lines, wrapper, files = 1, gzip, allDistinct, hasAnswers }) {
  const format = formatOf(name);
  const random = seeded(1);
  const size = allDistinct ? lines : Math.ceil(lines * RESOURCES_A_LINE);
  const draw = allDistinct ? (index) => index : zipf(size, random);
  const counts = new Uint32Array(size);
  const answers = hasAnswers ? new Answers(size) : undefined;
  let bytes = 0;
  for (let file = 0, index = 0; file < files; file++) {
    const fd = openSync(join(folder, `part-${String(file).padStart(4, '0')}.log${gzip ? '.gz' : ''}`), 'w');
    const end = Math.round((lines * (file + 1)) / files);
    for (let isFirst = true; index < end; isFirst = false) {
      let text = (isFirst && format.header) || '';
      for (const stop = Math.min(end, index + LINES_A_WRITE); index < stop; index++) {
        const number = draw(index);
        const [clean, extra] = [resource(number), details(index, random)];
        const logged = disguise(clean, random);
        counts[number]++;
        answers?.add(number, clean, logged, extra);
        text += `${format.line(logged, extra, random)}\n`;
      }
      if (wrapper) text = wrapped(text, wrapper, isFirst);
      bytes += text.length;
      writeSync(fd, gzip ? gzipSync(text) : text);
    }
    closeSync(fd);
  }
  const tenfold =
    name === 'combined' && !wrapper
      ? expectation(
          counts.map((count) => count * 10),
          format,
        )
      : undefined;
  return { bytes, all: expectation(counts, format), tenfold, ...answers?.finish(counts) };
}

/** Host by host, which keeps twenty million URLs within Node's heap. */
function expectation(counts, { hasHost = true, scheme = 'https' }) {
  const groups = new Map();
  counts.forEach((count, number) => {
    if (count === 0) return;
    const key = `${count} ${hasHost ? resource(number).host : ''}`;
    if (!groups.has(key))
      groups.set(key, { count, origin: hasHost ? `${scheme}://${resource(number).host}` : '', numbers: [] });
    groups.get(key).numbers.push(number);
  });
  const hash = createHash('sha256');
  let rows = 0;
  for (const { count, origin, numbers } of [...groups.values()].sort(
    (a, b) => b.count - a.count || (a.origin < b.origin ? -1 : 1),
  )) {
    const targets = numbers.map(resource).map(({ path, query }) => (query ? `${path}?${query}` : path));
    for (const target of targets.sort()) hash.update(`${count}\t${origin}${target}\n`);
    rows += numbers.length;
  }
  return { rows, digest: hash.digest('hex') };
}
