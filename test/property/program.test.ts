import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Kernel } from '../../src/wasm/kernel.js';
import { compileProgram } from '../../src/wasm/program.js';
import * as abi from '../../workers/kernel/abi.js';
import * as any from '../support/arbitraries.js';
import { runs } from '../support/scale.js';

const GROUPS = ['first', 'second'];
const kernel = new Kernel({}, 0);

/** The text of each group, or null where it does not match. A group that took no part is empty. */
function inKernel(program, line) {
  kernel.setProgram(program);
  const end = abi.INPUT + kernel.bytes.write(`${line}\n`, abi.INPUT, 'latin1') - 1;
  if (!kernel.exports.matchesProgram(abi.INPUT, end)) return null;
  return GROUPS.map((_, group) => kernel.text(...[0, 4].map((at) => kernel.word(abi.FIELDS + group * 8 + at))));
}

function inJavaScript(sources, line) {
  let [at, groups] = [0, {}];
  for (const source of sources) {
    const expression = Object.assign(new RegExp(source, 'sy'), { lastIndex: at });
    const match = expression.exec(line);
    if (!match) return null;
    [at, groups] = [expression.lastIndex, { ...groups, ...match.groups }];
  }
  return GROUPS.map((name) => groups[name] ?? '');
}

const byte = fc.constantFrom('a', 'b', ' ', '"', '.', '[^ ]', '[ab]', '[^"a]', '\\d', '\\xe9');
const count = fc.constantFrom('', '', '', '*', '+', '?', '*?', '+?', '{2}', '{0,2}', '{2,}');
const { sequence } = fc.letrec((tie) => ({
  sequence: fc.array(tie('element'), { minLength: 1, maxLength: 3 }).map((elements) => elements.join('')),
  choice: fc.array(tie('sequence'), { minLength: 1, maxLength: 2 }).map((sequences) => sequences.join('|')),
  element: fc.oneof(
    { maxDepth: 2 },
    { weight: 6, arbitrary: fc.tuple(byte, count).map((parts) => parts.join('')) },
    fc
      .tuple(tie('choice'), fc.constantFrom('', '?', '*', '+', '{0,2}'))
      .map(([inner, times]) => `(?:${inner})${times}`),
    fc.tuple(fc.constantFrom('=', '!'), tie('choice')).map(([kind, inner]) => `(?${kind}${inner})`),
    fc.constantFrom('$', '^'),
  ),
}));
const sources = fc
  .tuple(sequence, sequence, sequence, sequence, fc.nat(3))
  .map(([a, b, c, d, form]) =>
    [
      [`(?<first>${a})${b}(?<second>${c})`],
      [`(?<first>${a})`, `(?<second>${b})${c}`],
      [`(?:(?<first>${a})${b}|${c})(?<second>${d})`],
      [`(?=(?<first>${a}))`, `(?<second>${b})$`],
    ].at(form),
  );
const line = fc.string({ unit: fc.constantFrom(...'aaabb  "1é'), maxLength: 9 });

test('a program matches where JavaScript does, and with the same groups', { tags: 'slow' }, () => {
  let matched = 0;
  const property = fc.property(sources, fc.array(line, { minLength: 30, maxLength: 30 }), (given, lines) => {
    const program = compileProgram(given, GROUPS);
    fc.pre(program !== undefined);
    for (const text of lines) {
      const [own, expected] = [inKernel(program, text), inJavaScript(given, text)];
      expect(own).toEqual(expected);
      matched += Number(own !== null);
    }
  });
  fc.assert(property, any.seeded(1000));
  expect(matched).toBeGreaterThan(runs(1000));
});

const anyByte = fc.integer({ min: 0, max: 255 });
const hex = (code) => `\\x${code.toString(16).padStart(2, '0')}`;
const range = fc.tuple(anyByte, anyByte).map((ends) => `${hex(Math.min(...ends))}-${hex(Math.max(...ends))}`);
const anyClass = fc
  .tuple(fc.constantFrom('', '^'), fc.array(fc.oneof(anyByte.map(hex), range), { maxLength: 4 }))
  .map(([negation, members]) => `[${negation}${members.join('')}]`);
const LINE_BYTES = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)).filter((each) => each !== '\n');

test('a class has the bytes that it has in JavaScript, in runs of any length', () => {
  const times = fc.constantFrom('', '*', '*?', '{5}', '{16}', '{17}', '{3,20}');
  const property = fc.property(anyClass, times, fc.nat(40), (members, howOften, length) => {
    const given = [`(?<first>${members}${howOften})(?:(?<second>${members})|.)$`];
    const program = compileProgram(given, GROUPS);
    const inside = LINE_BYTES.filter((each) => new RegExp(members).test(each));
    const lengths = [0, 4, 5, 15, 16, 17, 20, length];
    const lines = LINE_BYTES.flatMap((last, at) =>
      lengths.map((each) => (inside[at % inside.length] ?? '').repeat(each) + last),
    );
    expect(lines.filter((text) => `${inKernel(program, text)}` !== `${inJavaScript(given, text)}`)).toEqual([]);
  });
  fc.assert(property, any.seeded(100));
});

test('a long text must match in each byte, and within the line', () => {
  const text = 'a long text \xe9 of more than three words\r';
  const program = compileProgram([`(?<first>${text})`], GROUPS);
  expect(inKernel(program, text)).toEqual([text, '']);
  for (let at = 0; at < text.length; at++)
    expect(inKernel(program, `${text.slice(0, at)}_${text.slice(at + 1)}`)).toBeNull();
  inKernel(program, text);
  expect(kernel.exports.matchesProgram(abi.INPUT, abi.INPUT + text.length - 1)).toBe(0);
});

test('a look ahead that gives up is not taken for one that failed', () =>
  expect(inKernel(compileProgram(['(?!(?:a+a+)+b|a)'], GROUPS), 'a'.repeat(5000))).toBeNull());

test('a program gives up when it has no room for more retries', () => {
  const program = compileProgram(['(?<first>(?:a|ab)*)c'], GROUPS);
  expect(inKernel(program, `${'a'.repeat(1000)}c`)).toEqual(['a'.repeat(1000), '']);
  expect(inKernel(program, `${'a'.repeat(abi.RETRIES_BYTES / 8)}c`)).toBeNull();
});

test('a program gives up where JavaScript would take for ever', () =>
  expect(inKernel(compileProgram(['(?:a+a+)+b'], GROUPS), 'a'.repeat(5000))).toBeNull());

test.each(['(?<=a)b', '(a)\\1', '\\bx', '(?:a*)*', '(?:(?<first>a)b)+'])(
  '%s is left to the reference parser',
  (source) => expect(compileProgram([source], GROUPS)).toBeUndefined(),
);
