import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { count } from '../support/count.js';

const SITEMAP = `<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet type="text/xsl" href="https://www.example.com/style.xsl"?>
<!-- <urlset> by hand -->
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9" xmlns:image="http://www.google.com/schemas/sitemap-image/1.1">
  <url>
    <loc>
      https://www.example.com/a?x=1&amp;y=&#50;&z=&amp;lt;
    </loc>
    <lastmod>2026-12-20</lastmod>
    <image:image><image:loc>https://img.example.com/a.jpg</image:loc></image:image>
    <link rel="alternate" title="a > b" href="https://www.example.com/de/a"/>
  </url>
  <!-- <url><loc>https://www.example.com/gone</loc></url> -->
  <url><loc><![CDATA[https://www.example.com/b?x=1&amp;y]]></loc></url>
  <url><loc>https://www.example.com/caf&#xE9;/<!-- é -->é</loc></url>
</urlset>
`;
const ROWS = ['a?x=1&y=2&z=&lt;', 'b?x=1&amp;y', 'caf%C3%A9/%C3%A9']
  .map((path) => `1\thttps://www.example.com/${path}\n`)
  .join('');

test.each([
  ['as it is', SITEMAP],
  ['gzipped', gzipSync(SITEMAP)],
  ['on one line', SITEMAP.replace(/\n */g, '')],
  ['in UTF-16 with CRLF', Buffer.from(`\ufeff${SITEMAP.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['with a byte-order mark and a prefix', `\ufeff${SITEMAP.replace(/<(\/?)(urlset|url|loc)\b/g, '<$1sm:$2')}`],
])('a sitemap %s', async (_, content) => {
  const { tsv, summary } = await count(content, { chunkBytes: 7 });
  expect(tsv).toBe(ROWS);
  expect(summary).toMatchObject({ lines: 3, counted: 3, formats: { sitemap: 1 } });
});

test('a line of several MiB, in chunks that cut its tags', { tags: 'slow' }, async () => {
  const urls = '<url><loc>https://www.example.com/a&amp;b</loc><!-- c --></url>'.repeat(40_000);
  const { tsv } = await count(`<urlset>${urls}</urlset>`, { chunkBytes: 4099 });
  expect(tsv).toBe('40000\thttps://www.example.com/a&b\n');
});

test('an empty sitemap has no rows', async () => {
  expect((await count('<urlset/>')).tsv).toBe('');
});

test.each(['xmlns:image', 'y=&#50', '<!-- <url>', 'gone', ']]>', '</urlset>', 'set>\n'])(
  'a sitemap cut before %j is an error',
  async (text) => {
    await expect(count(SITEMAP.slice(0, SITEMAP.lastIndexOf(text)))).rejects.toMatchObject({ code: 'INPUT_CORRUPT' });
  },
);

test.each([
  ['a lost closing tag', SITEMAP.replace('</loc>', '')],
  ['a lone angle bracket', SITEMAP.replace('2026-12-20', '< 2026')],
])('%s is an error', async (_, content) => {
  await expect(count(content)).rejects.toMatchObject({ code: 'INPUT_CORRUPT' });
});

test('a sitemap index is refused, with the remedy', async () => {
  const index = '<sitemapindex><sitemap><loc>https://www.example.com/1.xml</loc></sitemap></sitemapindex>';
  await expect(count(index)).rejects.toThrow(/sitemap index.*download the sitemaps/);
});
