import { parserFor } from '../../formats/parser.js';
import { LayoutContradicted } from '../../formats/records/format.js';
import type { Layout, Parser } from '../../formats/records/layout.js';
import type { ByteString } from '../../uri/bytes.js';

/** Under `tail -f` a layout comes from the first line, and the input cannot be read again. So a later line may revise it. */
export class RevisingParser {
  isRevised = false;
  private parser: Parser;

  constructor(public layout: Layout) {
    this.parser = parserFor(layout);
  }

  parse(line: ByteString, warnings: Set<string>): ReturnType<Parser> {
    try {
      return this.parser(line);
    } catch (error) {
      const revision = error instanceof LayoutContradicted ? error.revision : undefined;
      if (!revision) throw error;
      warnings.add(revision.warning);
      this.layout = { ...this.layout, syntax: revision.syntax };
      this.parser = parserFor(this.layout);
      this.isRevised = true;
      return this.parse(line, warnings);
    }
  }
}
