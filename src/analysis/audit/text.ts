import { plural, withCommas } from '../../util/messages.js';
import { alignedLines, yamlComments } from '../yaml-text.js';
import type { Audit, RuleAudit } from './audit.js';

const HEADER = ['verdict', 'requests', 'agreed', 'disagreed', 'unclear', 'rule'];

function details({ verdict, reason, examples, undo }: RuleAudit): string[] {
  if (verdict === 'same') return [];
  const cells = (verdict === 'differs' ? examples : []).flatMap((pair) =>
    pair.map(({ url, bytes }, place) => [
      place === 0 ? 'e.g.' : 'and',
      bytes === null ? '' : plural(bytes, 'byte'),
      url,
    ]),
  );
  const lines = alignedLines(cells, (column) => column < 2);
  return [reason, ...lines, ...(undo ? [`To undo it: ${undo.how}`] : [])].map((line) => `    ${line}`);
}

/** All but the fragment is a comment, so the whole text is a valid config. */
export function auditText({ note, isSampled, rules, fragment }: Audit): string {
  if (rules.length === 0) return yamlComments(['No rule merged different spellings.']);
  const cells = rules.map((each) => [
    each.verdict,
    ...[each.requests, each.agreed, each.disagreed, each.unclear].map(withCommas),
    `${each.rule} (${each.source})`,
  ]);
  const [header = '', ...lines] = alignedLines(
    [HEADER, ...cells],
    (column) => column > 0 && column < HEADER.length - 1,
  );
  const comments = [
    'The rules that merged spellings, and in how many pairs of their responses the size agreed.',
    ...(isSampled ? ['Only a sample of the spellings was compared.'] : []),
    '',
    header,
    ...rules.flatMap((each, index) => [lines[index] ?? '', ...details(each)]),
    '',
    note,
    ...(fragment ? ['To undo the rules that differ, add this to your config:'] : []),
  ];
  return yamlComments(comments) + fragment;
}
