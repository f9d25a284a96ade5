// The query parameters of a synthetic site: their names, their values, and what they do to a response's size.
import { between, popular, rarelyRepeated, spread, take } from './site-draws.js';
import { WORDS } from './traffic.js';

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
export function addParameters(random, sections) {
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
