// Writes synthetic logs, and works out from their construction the output that they must give.

import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { details, formatOf, START, wrapped } from './formats.js';
import { disguise, resource, seeded, zipf } from './traffic.js';

const MIDNIGHT = START + 12 * 3_600_000;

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

/** Four million draws from this many resources meet about 365,000 of them. */
const RESOURCES_A_LINE = 0.1305;
const LINES_A_WRITE = 5000;
const SOURCES = ['traffic.js', 'formats.js', 'logs.js'].map((name) => readFileSync(new URL(name, import.meta.url)));

export function workload(folder, spec) {
  const name = createHash('sha256')
    .update(JSON.stringify(spec) + SOURCES.join())
    .digest('hex')
    .slice(0, 12);
  const home = join(folder, `${spec.format.replace(/\W+/g, '-')}-${name}`);
  const manifest = join(home, 'expected.json');
  if (!existsSync(manifest)) {
    console.error(`generating ${JSON.stringify(spec)}`);
    rmSync(home, { recursive: true, force: true });
    mkdirSync(join(home, 'logs'), { recursive: true });
    writeFileSync(manifest, JSON.stringify(generate(join(home, 'logs'), spec)));
  }
  return { ...spec, logs: join(home, 'logs'), ...JSON.parse(readFileSync(manifest, 'utf8')) };
}

/** Besides the counts, it works out what the other options and commands must give. */
class Answers {
  totals = { served: 0, hits: 0, clickIds: 0 };
  cleaned = createHash('sha256');

  constructor(size) {
    this.selections = Object.entries(SELECTIONS).map(([flags, passes]) => ({
      flags,
      passes,
      counts: new Uint32Array(size),
    }));
  }

  add(number, clean, logged, extra) {
    this.totals.served += extra.bytes;
    this.totals.hits += Number(extra.hit);
    this.totals.clickIds += Number(logged.query.includes('gclid='));
    this.cleaned.update(`https://${clean.host}${clean.path}${clean.query && `?${clean.query}`}\n`);
    for (const { passes, counts } of this.selections) if (passes(clean, extra)) counts[number]++;
  }

  finish() {
    const selections = this.selections.map(({ flags, counts }) => [flags, expectation(counts, {})]);
    return { ...this.totals, cleaned: this.cleaned.digest('hex'), selections: Object.fromEntries(selections) };
  }
}

function generate(folder, { format: name, lines, wrapper, files = 1, gzip, allDistinct, hasSelections }) {
  const format = formatOf(name);
  const random = seeded(1);
  const size = allDistinct ? lines : Math.ceil(lines * RESOURCES_A_LINE);
  const draw = allDistinct ? (index) => index : zipf(size, random);
  const counts = new Uint32Array(size);
  const answers = hasSelections ? new Answers(size) : undefined;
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
  return { bytes, all: expectation(counts, format), tenfold, ...answers?.finish() };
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
