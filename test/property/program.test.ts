import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Kernel } from '../../src/kernel/kernel.js';
import { compileProgram } from '../../src/kernel/program.js';
import * as abi from '../../workers/kernel/abi.js';
import * as any from '../support/arbitraries.js';

const GROUPS = ['first', 'second'];
const kernel = new Kernel({}, 0);

/** The text of each group, or null where it does not match. A group that took no part is empty. */
function inKernel(program, line) {
  kernel.bytes.set(program, abi.PROGRAM);
  const end = abi.WINDOW + kernel.bytes.write(`${line}\n`, abi.WINDOW, 'latin1') - 1;
  if (!kernel.exports.matchesProgram(abi.WINDOW, end)) return null;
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

test('a program matches where JavaScript does, and with the same groups', () => {
  let [matched, missed] = [0, 0];
  const property = fc.property(sources, fc.array(line, { minLength: 30, maxLength: 30 }), (given, lines) => {
    const program = compileProgram(given, GROUPS);
    fc.pre(program !== undefined);
    for (const text of lines) {
      const [own, expected] = [inKernel(program, text), inJavaScript(given, text)];
      if (own) expect(own).toEqual(expected);
      matched += Number(own !== null);
      // It may give up at a byte above ASCII.
      missed += Number(own === null && expected !== null && !text.includes('é'));
    }
  });
  fc.assert(property, any.seeded(1500));
  expect([matched > 1000, missed]).toEqual([true, 0]);
});

test('a program gives up where JavaScript would take for ever', () =>
  expect(inKernel(compileProgram(['(?:a+a+)+b'], GROUPS), 'a'.repeat(5000))).toBeNull());

test.each(['(?<=a)b', '(a)\\1', '\\bx', '(?:a*)*', '(?:(?<first>a)b)+'])(
  '%s is left to the reference parser',
  (source) => expect(compileProgram([source], GROUPS)).toBeUndefined(),
);
