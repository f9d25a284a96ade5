import fc from 'fast-check';
import { switchNames } from '../../src/normalize/rules.js';
import { runs, SEED } from './scale.js';

/** Settings for a property. `full` is the number of tries in the long run. */
export const seeded = (full) => ({ seed: SEED ?? 20261220, numRuns: runs(full) });

const joined = (pieces, maxLength, separator = '') =>
  fc.array(pieces, { maxLength }).map((items) => items.join(separator));
const mostly = (usual, rare, weight = 5) =>
  fc.oneof({ arbitrary: fc.constantFrom(...usual), weight }, { arbitrary: fc.constantFrom(...rare), weight: 1 });

const segment = mostly(
  ['a', 'b', 'search', 'img.png', '12'],
  [
    '',
    '.',
    '..',
    '%2e',
    '%2E%2e',
    '.x',
    'A',
    '%7e',
    '%2f',
    '%2F',
    '%20',
    '%',
    '%zz',
    '%25',
    'é',
    'a b',
    '"',
    '\\',
    'index.html',
    'Index.PHP',
    'hdntl=exp=1',
    'HDNTS=x',
    'hdntl=exp=1~acl=',
    'exp=1~acl=',
    '*~hmac=ab',
    'hdntl=exp=1~acl=/a/*~hmac=ab',
    'exp=1~acl=/*~hmac=ab',
    'exp%3D1~acl%3D/b/*~hmac%3Dab',
    'exp%3D1~hmac%3Dab',
    'hdnts%3dst%3d1%7ehmac%3dab',
    'edge-cache-token=Expires=1&Signature=a',
    'bcdn_token=a&expires=1',
    'BCDN_TOKEN=a&W=2&expires=1',
    'c;jsessionid=1',
    '..;jsessionid=2',
    'k=v',
    'K%3dv',
    '#',
    '*',
    '-',
    '^',
    "'",
    ',',
  ],
  2,
);
export const path = joined(segment, 4, '/').map((text) => `/${text}`);

const name = mostly(
  ['id', 'q', 'utm_source', 'utm_content', 'gclid', 'file', 'autho', 'session'],
  [
    '',
    'GCLID',
    '%75tm_x',
    'Expires',
    'Signature',
    'Key-Pair-Id',
    'X-Amz-Signature',
    'X-Amz-Date',
    'url',
    'u',
    'ref',
    'source',
    'cb_1',
    'é',
    '%20',
    ' ',
    'a[]',
    'sig',
  ],
  2,
);
const value = mostly(
  ['=1', '=2', '=x'],
  [
    '',
    '=',
    '=%7e',
    '=%E9',
    '=a=b',
    '=a+b',
    '=?',
    '=#f',
    '= ',
    '=é',
    '=http://b.example.org/x?gclid=1',
    '=https%3A%2F%2Fexample.com%2F%3Fu%3Dhttp%253A%252F%252Fa.example.com',
    '=http://bad:port/',
  ],
  2,
);
/** Some of a family's names. Picked one by one, its markers would seldom meet. */
const family = fc
  .constantFrom(
    'sig sv se rscd',
    'AWSAccessKeyId Signature Expires',
    'GoogleAccessId KeyName Signature Expires',
    'Key-Pair-Id Hash-Algorithm Signature',
    'bcdn_token expires token_path edge-cache-token',
    'X-ARR-LOG-ID X-AzureApplicationGateway-LOG-ID SERVER-STATUS',
    'own0 own23 id',
  )
  .chain((names) => fc.shuffledSubarray(names.split(' '), { minLength: 2 }))
  .map((names) => names.map((each) => `${each}=1`).join('&'));
const pair = fc.tuple(name, value).map((parts) => parts.join(''));
export const query = joined(fc.oneof({ arbitrary: pair, weight: 5 }, family), 4, '&');

export const host = mostly(
  ['www.example.com', 'a.example.com', 'example.org'],
  [
    'WWW.Example.COM',
    'example.com.',
    'example.com:443',
    'example.com:80',
    'example.com:08080',
    'example.com:',
    'ww2.www.example.com',
    'bücher.example',
    '[2001:DB8::0:1]',
    '192.0.2.1',
    'a_b.example.com',
    'bad host',
    'example.com:99999',
    'me@example.com',
  ],
);

export const url = fc.oneof(
  fc.tuple(path, query).map((parts) => parts.join('?')),
  fc
    .tuple(
      mostly(['http://', 'https://'], ['HTTP://', 'feed://', 'ldap://', 'x://', '', 'http:', 'mailto:', 'x:', ' ']),
      host,
      path,
      mostly(['?'], ['', '#']),
      query,
    )
    .map((parts) => parts.join('')),
  joined(fc.constantFrom(...'/.%:?#&=@[] aA2e5;', 'http://', 'x:', 'é'), 12),
);

const names = fc.subarray(
  [
    'id',
    'q',
    'utm_content',
    'utm_*',
    'file',
    'autho',
    'session',
    'cb_*',
    'Expires',
    'url',
    'hdntl',
    'é',
    '*',
    'sv',
    'Signature',
  ],
  { maxLength: 3 },
);
const segments = fc.subarray(['k=*', '*=*', 'b', '1*', 'search', '*.png', 'index.*', 'é'], { maxLength: 2 });
const rule = fc.record(
  {
    host: fc.constantFrom('*.example.com', 'www.example.com', '*'),
    domain: fc.constantFrom('example.com', 'example.org'),
    path: fc.constantFrom('/search*', '/a', '*.png', '/a/*/b', '/a/*', '/a/b/*', '/*/b/*', '/a/', '/*'),
    strip: names,
    keep: names,
    only: names,
    stripSegments: segments,
  },
  { requiredKeys: ['strip'] },
);
const sparse = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, arbitrary);

export const config = fc.record({
  preset: fc.constantFrom('default', 'default', 'minimal', 'aggressive'),
  strip: sparse(names),
  keep: sparse(names),
  stripSegments: sparse(segments),
  rules: fc.array(rule, { maxLength: 2 }),
  unwrap: sparse(fc.constant(['url', 'u', 'file'])),
  disableGroups: sparse(fc.subarray(['utm', 'autho', 'akamai'])),
  signatures: sparse(
    fc.constantFrom(
      [{ marker: 'sig', with: ['Expires', 'id'] }],
      Array.from({ length: 24 }, (_, index) => ({ marker: `own${index}`, with: ['Expires', 'id'] })),
    ),
  ),
  schemeMap: sparse(fc.constant({ feed: 'http', http: 'https' })),
  base: sparse(fc.constant('https://www.example.com/a/b?c')),
  ...Object.fromEntries(switchNames().map((key) => [key, sparse(fc.boolean())])),
});

export const request = fc.record({
  scheme: fc.constantFrom('https', 'https', 'http'),
  host,
  path,
  query,
  method: mostly(['GET', 'POST'], ['CONNECT', 'get', '-', '']),
  status: mostly([200, 304, 404], [0, 503, '-', '20x']),
  bytes: mostly([0, 17, 5000], ['-', 1.5, 'x']),
  time: fc.integer({ min: 1797760000, max: 1797760020 }),
  hit: fc.boolean(),
  agent: mostly(['Mozilla/5.0 (X11) Firefox/128.0', 'curl/8', ''], ['a "b" c+d%20', 'caf\u00e9 bot', ' x ', '-']),
  referrer: mostly(
    ['https://ref.example.net/', ''],
    ['http://a.example/"b" %25?c,d', 'https%3A%2F%2Fa.example', '(empty)', '\u00e9'],
  ),
  client: mostly(['192.0.2.10', '192.0.2.200'], ['2001:db8::7', '203.0.113.9, 192.0.2.10', '-']),
  latency: mostly([3, 250, 1500], [0, -1, 61_250, 2.5]),
});

const JUNK = [
  '"',
  '\\',
  ' ',
  '\t',
  '\r',
  ',',
  '{',
  '}',
  '[',
  ':',
  '=',
  '?',
  '#',
  '%',
  '\xff',
  '\0',
  '\\u0041',
  '\\"',
  '"reqPath":"x",',
  '"url":null,',
  '0',
  'e',
  '] "',
  '0] "G',
  'x ',
  'X ',
  '\xef\xbb\xbf',
  '-',
  '^',
];

/** A function that leaves most lines alone, and cuts, doubles or pollutes the others. */
export const damage = fc.oneof(
  { arbitrary: fc.constant((line) => line), weight: 6 },
  fc.nat().map((at) => (line) => line.slice(0, at % (line.length + 1))),
  fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom('', ...JUNK)).map(([seed, length, junk]) => (line) => {
    const at = seed % (line.length + 1);
    return line.slice(0, at) + junk + line.slice(at + length);
  }),
  fc.tuple(fc.nat(), fc.constantFrom(...JUNK)).map(([seed, junk]) => (line) => {
    const edges = [...line.matchAll(/[ \t",|]|^|$/g)];
    const at = edges[seed % edges.length].index + ((seed >> 8) % 2);
    return line.slice(0, at) + junk + line.slice(at);
  }),
);
