import { describe, expect, test } from 'vitest';
import { count } from '../support/count.js';

const read = async (logFormat, line, select) =>
  (await count(`${line}\n`, { config: { input: { logFormat } }, select })).tsv;

test.each([
  ['$status $scheme://$host$request_uri', '200 http://h.example/a?b'],
  ['%{%Y-%m-%d %H:%M:%S}t %V:%p %U%q', '2026-12-20 10:00:00 h.example:80 /a?b'],
])('the log format %s', async (logFormat, line) => {
  expect(await read(logFormat, line)).toBe('1\thttp://h.example/a?b\n');
});

test('one variable for a host and its port keeps the port', async () => {
  expect(await read('%v %U', 'h.example:8080 /a')).toBe('1\thttps://h.example:8080/a\n');
});

test.each([
  ['%U %s %>s', '/a 302 200'],
  ['%U %>s %<s', '/a 200 302'],
  ['%U %s', '/a 200'],
])('%s gives the status that the client was sent', async (logFormat, line) => {
  expect(await read(logFormat, line, { status: ['200'] })).toBe('1\t/a\n');
});

test.each([
  ['escape=json', String.raw`/a\tb\u001B\f\\x41\"c`, '/a%09b%1B%0C%5Cx41%22c'],
  ['escape=none', String.raw`/a\test\x41\ `.trim(), '/a%5Ctest%5Cx41%5C'],
  ['escape=default', String.raw`/a\x5Ctest\x22`, '/a%5Ctest%22'],
])("nginx's %s is undone", async (escaping, logged, url) => {
  expect(await read(`log_format own ${escaping} '"$request_uri" $status';`, `"${logged}" 200`)).toBe(`1\t${url}\n`);
});

describe("Apache's own time formats", () => {
  const secondAt = (time) => ({ since: Date.parse(time), until: Date.parse(time) + 1000 });
  const inTheSecond = secondAt('2026-04-03T14:05:06Z');

  test.each([
    ['%{%Y-%m-%d}t %{%H:%M:%S}t %U', '2026-04-03 14:05:06 /a'],
    ['%{%F}t,%{%T}t,%U', '2026-04-03,14:05:06,/a'],
    ['%{%T}t %U %{%F}t', '14:05:06 /a 2026-04-03'],
    ['[%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t] %U', '[03/Apr/2026 09:05:06.123 -0500] /a'],
    ['%{%FT%T}t%{%z}t %U', '2026-04-03T16:05:06+0200 /a'],
    ['%{begin:%F %T}t %{end:%F %T}t %U', '2026-04-03 14:05:06 2026-04-03 14:09:00 /a'],
    ['%{end:sec}t %U', `${Date.UTC(2026, 3, 3, 14, 5, 6) / 1000} /a`],
    ['%{%Y-%d-%m %T}t %U', '2026-03-04 14:05:06 /a'],
    ['%{%d/%m/%Y %H:%M:%S}t %U', '03/04/2026 14:05:06 /a'],
    ['%{%D %r}t %U', '04/03/26 02:05:06 PM /a'],
    ['[%{%a, %e %B %Y %T %Z}t] %U', '[Fri,  3 April 2026 14:05:06 GMT] /a'],
    ['%{%Y%m%d%H%M%S}t %U', '20260403140506 /a'],
  ])('%s', async (logFormat, line) => {
    // Many lines, as the kernel takes over from the first.
    expect(await read(logFormat, Array(50).fill(line).join('\n'), inTheSecond)).toBe('50\t/a\n');
    expect(await read(logFormat, line, secondAt('2026-04-03T14:05:07Z'))).toBe('');
    expect(await read(logFormat, line)).toBe('1\t/a\n');
  });

  test('12 AM is midnight', async () => {
    expect(await read('%{%D %r}t %U', '04/03/26 12:05:06 AM /a', secondAt('2026-04-03T00:05:06Z'))).toBe('1\t/a\n');
  });

  test('an ambiguous zone is refused', () =>
    expect(read('%{%d.%m.%Y %T %Z}t %U', '03.04.2026 14:05:06 CST /a', inTheSecond)).rejects.toThrow('input.timezone'));

  test('a clock without a date is no time', () =>
    expect(read('%{%T}t %U', '14:05:06 /a', inTheSecond)).rejects.toThrow('no time field'));

  test.each([
    ['%{%F %I:%M}t %U', '2026-04-03 02:05 /a'],
    ['%{%F %X}t %U', '2026-04-03 02:05:06 /a'],
  ])('%s is not guessed at', async (logFormat, line) => {
    const { rejects } = await count(`${line}\n`, { config: { input: { logFormat } }, select: inTheSecond });
    expect(rejects).toMatchObject([{ reason: expect.stringContaining('time cannot be read') }]);
  });
});
