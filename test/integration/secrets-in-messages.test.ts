// No message shows a token that the report would mask.
import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';

const TOKEN = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJhbm4ifQ.c2lnbmF0dXJlLW9mLWFubg';
const combined = (target, agent = 'curl/8') =>
  `192.0.2.1 - - [01/Mar/2026:00:00:01 +0000] "GET ${target} HTTP/1.1" 200 5 "-" "${agent}"\n`;

test.each([
  ['a filter on paths', combined(`/reset/${TOKEN}`), ['--path', '/other'], /left out \\"\/reset\/\*\*\*/],
  ['a token that the message would cut', combined(`/${'a'.repeat(45)}/${TOKEN}`), ['--path', '/b'], /left out/],
  ['a filter on agents', combined('/', `app/2;token=${TOKEN}`), ['--agent', 'other'], /left out \\"app/],
  ['a rejected URL', combined(`http://[bad/${TOKEN}`), [], /rejected/],
  ['an unknown format', `hello ${TOKEN} there\n`, [], /not a log format/],
  ['a row that is taken for a header', `url,${TOKEN}\nx,/a\ny,/b\n`, [], /msg/],
  ['a key of JSON', `{"${TOKEN}":"/a?b=1","status":200}\n{"${TOKEN}":"/c","status":200}\n`, ['--top', '0'], /msg/],
  ['the end of every line', `/a ${TOKEN}\n/b ${TOKEN}\n/c ${TOKEN}\n`, ['--top', '0'], /msg/],
])('%s', async (_, input, flags, words) => {
  const { stderr } = await cli(flags, { input });
  expect(stderr).toMatch(words);
  expect(stderr).not.toContain(TOKEN.slice(0, 10));
});
