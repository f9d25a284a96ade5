// Makes the key that a request is counted under. The reference path has it make all of the key, and the kernel asks it
// for the pieces, as lookups.
import * as abi from '../../../workers/kernel/abi.js';
import { bucketCell, cellSuffix } from '../../aggregate/cells.js';
import { asKeyText } from '../../aggregate/cursor.js';
import type { Dimension, RequestDimension, RequestView, RowKey } from '../../aggregate/dimensions.js';
import {
  dimensionNamed,
  isOfRequest,
  NONE,
  PLACEHOLDER,
  rowKeyFor,
  splitDimension,
} from '../../aggregate/dimensions.js';
import { type Cell, metricNamed, sparseMetrics } from '../../aggregate/metrics.js';
import { packRawUrl, RAW_URL_MARK } from '../../aggregate/raw-urls.js';
import { definitionOf, FIELD_NAMES, type Field } from '../../formats/records/fields.js';
import { type Dialect, type Fields, type NotCounted, rejected } from '../../formats/records/layout.js';
import { numberOf } from '../../formats/records/values.js';
import { Invalid } from '../../normalize/draft.js';
import { type ByteString, toBytes } from '../../uri/bytes.js';
import { splitTarget } from '../../uri/split.js';
import { MIB } from '../../util/limits.js';
import type { Kernel } from '../../wasm/kernel.js';
import type { Interpreter, Request } from './interpreter.js';
import { Measurer } from './measurer.js';

/** Escapes can triple a line, and several dimensions repeat it. */
const MAX_KEY_BYTES = 4 * MIB;
const TOO_LONG = rejected('its values are too long for one row');

/** One thing in a line that decides whether it counts, or gives a piece of its key. */
export interface Lookup {
  readonly reads: Field | 'input';
  /** The name of the parameter, where it reads the query. */
  readonly argument?: string;
  readonly onlyIf?: ((context: Fields) => boolean) | undefined;
  /** Undefined where a filter leaves the request out. */
  textOf(request: RequestView): string | undefined;
}

function lookupOf(name: Dimension, none: string): Lookup {
  const [{ reads, ofRequest }, [, argument]] = [dimensionNamed(name) as RequestDimension, splitDimension(name)];
  return { reads, argument, textOf: (request) => asKeyText(ofRequest(request, argument) || none) };
}

function lookupOfCell(cell: Cell): Lookup {
  if ('dimension' in cell) return { ...lookupOf(cell.dimension, cell.ifAbsent ?? ''), onlyIf: cell.onlyIf };
  const textOf = ({ fields, dialect }: RequestView) => {
    const value = numberOf(cell.bucketOf, fields, dialect) ?? definitionOf(cell.bucketOf).ifAbsent ?? Number.NaN;
    return Number.isNaN(value) ? '' : bucketCell(value);
  };
  return { reads: cell.bucketOf, textOf };
}

interface Keys {
  readonly ofRow: string;
  readonly ofRawUrl: string | undefined;
}

export class RowMaker {
  readonly measurer: Measurer;
  readonly rowKey: RowKey | undefined;
  /** The filters, then the dimensions, then the cells. */
  readonly lookups: readonly Lookup[];
  private readonly dimensions: readonly Lookup[];
  private readonly cells: readonly Lookup[];
  private readonly rawUrlsHaveCells: boolean;

  constructor(private readonly interpreter: Interpreter) {
    const { job, textFilters } = interpreter;
    this.measurer = new Measurer(job);
    this.rowKey = rowKeyFor(job.by, job);
    this.dimensions = job.by.filter(isOfRequest).map((name) => lookupOf(name, NONE));
    this.cells = sparseMetrics(job.metrics).map((name) => lookupOfCell(metricNamed(name).cell as Cell));
    this.rawUrlsHaveCells = sparseMetrics(job.rawUrlMetrics ?? []).length > 0;
    const filters = [...textFilters.keys()].map(
      (reads): Lookup => ({
        reads,
        textOf: ({ fields, dialect }) => (interpreter.hasSelectedText(reads, fields, dialect) ? '' : undefined),
      }),
    );
    this.lookups = [...filters, ...this.dimensions, ...this.cells];
    if (this.lookups.length > abi.MAX_LOOKUPS) throw new RangeError('the kernel cannot look up so many values');
  }

  readonly canonical = (url: ByteString): string | undefined => {
    const cleaned = this.interpreter.canonicalizer.clean(url);
    return cleaned instanceof Invalid ? undefined : cleaned.toString();
  };

  /** For the request that the interpreter has just read. */
  keysOf({ url, raw }: Request, fields: Fields, dialect: Dialect, input: string): Keys | NotCounted {
    const { interpreter, dimensions, cells, canonical } = this;
    let key = this.rowKey?.(url.toString()) ?? url.toString();
    let suffix = '';
    if (dimensions.length + cells.length > 0) {
      const request = { fields, dialect, query: splitTarget(raw).query ?? '', input, canonical };
      let next = 0;
      key = key.replaceAll(PLACEHOLDER, () => dimensions[next++]?.textOf(request) ?? '');
      suffix = cellSuffix(cells.map(({ onlyIf, textOf }) => (onlyIf?.(fields) !== false && textOf(request)) || ''));
    }
    if (key.length + suffix.length > MAX_KEY_BYTES) return TOO_LONG;
    const front = interpreter.period + key;
    const ofRawUrl =
      interpreter.job.rawUrlMetrics &&
      front + RAW_URL_MARK + packRawUrl(raw, key) + (this.rawUrlsHaveCells ? suffix : '');
    return { ofRow: front + suffix, ofRawUrl };
  }

  /** Tells the kernel what to read from each line. */
  teach(kernel: Kernel): void {
    const { lookups, dimensions, cells, measurer } = this;
    measurer.teach(kernel);
    if (this.interpreter.job.rawUrlMetrics) kernel.exports.keepRawUrls(this.rawUrlsHaveCells);
    const placeOf = ({ reads, argument = '' }: Lookup, index: number) => {
      if (reads === 'input') return [abi.OF_INPUT];
      const { type } = definitionOf(reads);
      if (type === 'url')
        return [
          abi.OF_PARAMETER,
          kernel.bytes.write(toBytes(argument), abi.PARAMETER_NAMES + index * abi.MAX_PARAMETER_NAME, 'latin1'),
        ];
      if (type === 'category') return [abi.OF_CONTEXT];
      return type === 'text' ? [FIELD_NAMES.indexOf(reads)] : [abi.OF_BUCKET, measurer.numberIndexOf({ field: reads })];
    };
    for (const [index, lookup] of lookups.entries())
      kernel.words.set(placeOf(lookup, index), abi.LOOKUPS / 4 + index * 2);
    kernel.exports.setLookups(lookups.length - dimensions.length - cells.length, dimensions.length, cells.length);
  }
}
