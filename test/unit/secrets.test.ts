import { describe, expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { isSecretName, maskSecrets } from '../../src/normalize/secrets.js';
import * as kinds from '../../src/normalize/value-kinds.js';

const list = (text) => text.trim().split(/\s+/);
const HEX = '9f86d081884c7d659a2feaa0c55ad015';
const JWT = ['{"alg":"HS256"}', '{"sub":"1"}', 'signature']
  .map((part) => Buffer.from(part).toString('base64url'))
  .join('.');
const SIGNED = [
  `exp=1500363653~acl=/*~hmac=${HEX}`,
  'exp%3D1~hmac%3Dab',
  JWT,
  `1500363653_${HEX}`,
  `1500363653-0-0-${HEX}`,
  `${HEX}%7C596dbb85`,
];
const PLAIN_VALUES = list(`internationalization how-to-train-your-dog-in-2026 mp3-to-mp4-h264-1080p getUserProfileById
  iPhone15ProMax 2026-03-01 2026-03-01T12:30:45.123Z 2026-03-01T12%3A30%3A45%2B01%3A00 2026-03-01..2026-03-31 01-03-2026
  37.774929500,-122.419415500 1920x1080,1280x720 1000-2000 IMG_20260301_123456.jpg logo@2x.png jquery-3.7.1.min.js
  red|green|blue price:asc,name:desc w_300,h_200,c_fill caf%C3%A9%20au%20lait deutschsprachig 1,2,3,4,5,6,7,8,9`);

test.each([
  ['https://me:pw@h.example/a', 'https://***@h.example/a'],
  [
    '/a?token=x&Sig=x&api_key=x&PHPSESSID=x&author=me&page=2',
    '/a?token=***&Sig=***&api_key=***&PHPSESSID=***&author=me&page=2',
  ],
  ['/a;jsessionid=x/hdntl=exp=1~acl=/*~hmac=ab/b', '/a;jsessionid=***/hdntl=***/*~hmac=***/b'],
  ['/go?to=https%3A%2F%2Fh%2F%3Ftoken%3Dx&also=//me@h/', '/go?to=***&also=***'],
  ['/a?z=9f86d081884c7d659a2f&9f86d081884c7d659a2f&hdnts%3Dx', '/a?z=***&***&***'],
  ['/k?AWSAccessKeyId=x&data=%7B%22password%22%3A%22x%22%7D', '/k?AWSAccessKeyId=***&data=***'],
  ['/(S(lit3py55t21z))/a.aspx', '/(***)/a.aspx'],
  ['/a#access_token=x', '/a#***'],
  ['/@me/size=2?id=9f86d081884c7d659a2f', '/@me/size=2?id=9f86d081884c7d659a2f'],
  ['/a?accessCode=x&urlSig=x&code[]=x&zipcode=1', '/a?accessCode=***&urlSig=***&code[]=***&zipcode=1'],
  ['/a;code%5B%5D=x;page=2/b', '/a;code%5B%5D=***;page=2/b'],
  ['http://h;jsessionid=x', 'http://h;jsessionid=***'],
  [`/a;n=${HEX}/id=${HEX}/${HEX}.js`, `/a;n=***/id=${HEX}/${HEX}.js`],
  [`/v/${JWT}/a.ts`, '/v/***/a.ts'],
  [`/reset-password/${HEX}`, '/reset-password/***'],
  [`/1500363653/${HEX}/a.ts`, '/1500363653/***/a.ts'],
  [`/v/u7%7C${HEX}/sha256:${HEX}`, `/v/***/sha256:${HEX}`],
  [`/go?url=%2Fa%3Fn%3D${HEX}&u=%2Fa%3Fid%3D${HEX}`, `/go?url=***&u=%2Fa%3Fid%3D${HEX}`],
  ['/go?url=%252Fa%253Fcode%255B%255D%253Dx', '/go?url=***'],
  [`/a?id=${JWT}&q=ghp_${HEX}`, '/a?id=***&q=***'],
  ['/u/me@h.example/a?q=me%40h.example&me@h.example', '/u/***/a?q=***&***'],
  ['/a?firstName=x&user_phone=1&e-mail=x&phoneModel=x', '/a?firstName=***&user_phone=***&e-mail=***&phoneModel=x'],
])('%s is shown as %s', (url, masked) => expect(maskSecrets(url)).toBe(masked));

test.each(PLAIN_VALUES)('%s stays, as a value and in a path', (value) => {
  const url = `/${value}/a;n=${value}?n=${value}`;
  expect(maskSecrets(url)).toBe(url);
});

test('a secret name is one however its words are joined', () => {
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  const spellings = (pair) => {
    const [first, last] = pair.split('+');
    const joined = [
      ...['', '_', '-', '.', '2', '%5F', '%20'].map((by) => first + by + last),
      first + capital(last),
      `${first}[${last}]`,
    ];
    return joined.flatMap((name) => [name, name.toUpperCase(), `${name}[]`, `${name}%5B0%5D`, `${name}2`]);
  };
  const secret = list('access+code url+sig api+key user+pin key+id login+otp url+sign my+pass session+id sig+value');
  const plain = list('zip+code country+code key+word web+design sign+up real+estate author+name news+id');
  expect(secret.flatMap(spellings).filter((name) => !isSecretName(name))).toEqual([]);
  expect(plain.flatMap(spellings).filter(isSecretName)).toEqual([]);
});

describe.each(
  [
    [
      isSecretName,
      'code[] sIG %73ig sigv4 authorisation code_verifier Key-Pair-Id md5 pw',
      'design designed author keyword monkey codec signal compass tiktok assessment impolicy shipping',
    ],
    [
      kinds.isContentName,
      'page Page productId PRODUCT_ID ids[] pageSize fileName %71',
      'sid uid requestId utm_term redirect_to visitor_id',
    ],
    [
      kinds.isSameSizeContentName,
      'sort sortDir orderBy Colour theme v lang currency videoId offset range chunk x',
      'q width format token',
    ],
    [
      kinds.isExpiryName,
      'exp Expires e validTo valid_until nva nvb st Policy X-Amz-Expires',
      'export experiment page step',
    ],
    [
      kinds.isTrackerName,
      'campaign cmpid icid utm_x ref Referrer src source medium aff_id msclkid visitorId unique_id trk _ga _gl mc_eid __hstc pk_kwd',
      'page refresh resource affinity soundtrack gallery',
    ],
    [
      kinds.isCacheBusterName,
      '_ __ _t cb noCache rand rnd ts _ts timeStamp cachebuster cache_bust',
      'brand robust operand posts t',
    ],
    [kinds.isNoiseName, 'Token sessionId SID requestId gclid cb CampaignId', 'ref src source medium brand page'],
    [
      kinds.looksLikeCampaign,
      'spring_sale_2026 email-newsletter-w12 fb_cpc_retarget EM:NL:2026-03:hero EM%3ANL',
      `sale spring 2026 red-shoes winter-boots-2026 how-to-write-a-newsletter hero-banner.jpg ${HEX}`,
    ],
    [
      kinds.looksSigned,
      SIGNED.join(' '),
      `${HEX} 1500363653 photo-1500363653.jpg 550e8400-e29b-41d4-a716-446655440000 ${PLAIN_VALUES.join(' ')}`,
    ],
    [
      kinds.looksRandom,
      `${SIGNED.join(' ')} ${HEX}1500363653 0.123456789 12345678 GA1.2.123456789.1500363653 550e8400-e29b-41d4-a716-446655440000 4111-1111-1111-1111 qwhdkzjxmvbt`,
      PLAIN_VALUES.join(' '),
    ],
  ].map(([isOfKind, yes, no]) => [isOfKind.name, isOfKind, list(yes), list(no)]),
)('%s', (_, isOfKind, yes, no) => {
  test('takes its kind', () => expect(yes.filter((each) => !isOfKind(each))).toEqual([]));
  test('leaves the rest', () => expect(no.filter((each) => isOfKind(each))).toEqual([]));
});

test.each([...':|,;!*$~.'])('random parts joined with %s are masked, escaped or not', (separator) => {
  const random = seeded(separator.charCodeAt(0));
  const escaped = `%${separator.charCodeAt(0).toString(16)}`;
  const base64 = () => Buffer.from(random.hex(18), 'hex').toString('base64url');
  const values = Array.from({ length: 100 }).flatMap(() =>
    [
      [random.hex(6), random.hex(6), random.hex(6)],
      [base64(), base64(), base64()],
      ['user', random.hex(16)],
      [random.hex(16), 1500363653],
    ].map((parts) => parts.join(random.pick([separator, escaped]))),
  );
  const shown = values.filter((value) => maskSecrets(`/a?n=${value}`) !== '/a?n=***');
  // By chance, a random value can read as words or numbers.
  expect(shown.length, shown.join(' ')).toBeLessThan(values.length / 100);
});

// A search that started again at each character would take a million times as many steps, and never finish.
test.each(['a', 'A', '1', 'aB', 'a=', 'eyJ', '%25', 'a@', '1.', '/', ';', ':', 'a-', '['])(
  'a secret is masked after a run of %s as long as a line may be',
  { tags: 'slow' },
  (unit) => {
    const run = unit.repeat(2 ** 20 / unit.length);
    for (const start of [`/${run}?`, `/?${run}=1&`, `/?n=${run}!&`])
      expect(maskSecrets(`${start}token=x`).slice(-9)).toBe('token=***');
  },
);
