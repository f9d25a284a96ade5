// A live stream's first line cannot wait for the sample that decides the layout of a file. So until that much has come, the stream
// is opened again and again like a file that grows: all lines so far show the layout, and only the new ones are read.
import { hasRecord, linesOf, SAMPLE_BYTES, wholeLines } from '../decode/lines.js';
import { type Bytes, Lookahead } from '../decode/lookahead.js';
import type { OpenInput } from '../decode/open.js';
import { textOf } from '../decode/text.js';
import { inferAlone } from '../formats/parser.js';
import { FirstLines } from '../formats/records/lines.js';
import { UrltallyError } from '../util/errors.js';
import { option, plural } from '../util/messages.js';
import { type LayoutNote, LineRecorder } from './job/line-stats.js';
import { showsAgents } from './job/needed-fields.js';
import { type Opening, openChecked } from './worker/open-checked.js';

const GATHER_MS = 100;
/** Fewer lines than this may be a banner, or lack a field by chance. If they cannot be read, they wait for more. */
const LINES_TO_GIVE_UP = 100;

const describe = (note: LayoutNote | undefined) => `${note?.format}${note?.detail ? ` (${note.detail})` : ''}`;

/** Each opening has the lines after those of the one before it. Undefined stands for lines that wait. */
export async function* openLive(
  stored: Bytes,
  { name, job, recorder }: Opening,
): AsyncGenerator<OpenInput | undefined> {
  const text = new Lookahead(wholeLines(textOf(stored, name, job.input, true)));
  const ofText = { ...job, input: { ...job.input, encoding: undefined } };
  let [seenBytes, knownLines] = [0, 0];
  let before: LayoutNote | undefined;
  let isWaiting = false;
  const wouldDo = (held: Buffer) => held.length > seenBytes && hasRecord(new FirstLines(held));
  try {
    for (let isLast = false; !isLast; ) {
      const head = await text.peek(SAMPLE_BYTES, { milliseconds: GATHER_MS, wouldDo });
      const lines = linesOf(head).length;
      [seenBytes, isLast] = [head.length, text.hasEnded || head.length >= SAMPLE_BYTES];
      const trial = new LineRecorder(recorder.of, undefined);
      const opening = { name: '', job: ofText, recorder: trial, settle: inferAlone, isLive: true, knownLines };
      let opened: OpenInput;
      try {
        opened = await openChecked(isLast ? text : head, opening);
      } catch (error) {
        if (isLast || lines >= LINES_TO_GIVE_UP || !(error instanceof UrltallyError)) throw error;
        if (!isWaiting) recorder.warnings.add(`its lines wait for more, because so far ${error.message}`);
        isWaiting = true;
        yield undefined;
        continue;
      }
      for (const warning of trial.warnings) recorder.warnings.add(warning);
      recorder.hasAgents ||= showsAgents(trial.layout, [...trial.warnings]);
      // Without a schema group its warnings are given at once, not at the end.
      if (!before && trial.layout)
        [recorder.layout, recorder.envelopeNames] = [{ ...trial.layout, schemaGroup: undefined }, trial.envelopeNames];
      else if (describe(before) !== describe(trial.layout)) recorder.warnings.add(revision(trial.layout, knownLines));
      [before, knownLines] = [trial.layout, lines];
      yield opened;
    }
  } finally {
    text.close();
  }
}

const revision = (note: LayoutNote | undefined, knownLines: number) =>
  [
    `after ${plural(knownLines, 'line')}, more lines show it to be ${describe(note)}, and it is read so from here on. ` +
      `To have that from the start, give ${option('format')} or ${option('fields')}`,
    ...(note?.warnings ?? []),
  ].join('; ');
