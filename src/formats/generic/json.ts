import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { rememberLast } from '../../util/memoize.js';
import { type JsonObject, OBJECT_PARSERS, valueAt } from '../parsers/json.js';
import type { DetectOptions, Format, Sample } from '../records/format.js';
import { type Json, type Layout, NotCounted } from '../records/layout.js';
import { isRequestKind } from '../records/request-url.js';
import type { JsonFormat } from '../records/vendor.js';
import { VENDORS } from '../vendors/index.js';
import { describedLayout, foundLayout } from './keyed-records.js';
import { hasUrlOutsidePairs } from './tokens.js';
import { found, hasUrlOf, vendorLayout } from './vendor-json.js';

const JSON_VENDORS = VENDORS.flatMap((vendor) => vendor.json ?? []);

const NOTATIONS = [...new Set(JSON_VENDORS.map(({ notation }) => notation))];
/** They rule out most lines of other formats cheaply. */
const MAY_HAVE_TWO_PAIRS = {
  ltsv: (line: ByteString) => line.includes('\t'),
  logfmt: (line: ByteString) => line.includes('=', line.indexOf('=') + 1),
};

const parsed = (lines: readonly ByteString[], notation: keyof typeof OBJECT_PARSERS) =>
  lines.map(OBJECT_PARSERS[notation]).filter((each): each is JsonObject => !(each instanceof NotCounted));
const jsonObjectsIn = rememberLast((records: readonly ByteString[]) =>
  parsed(
    records.filter((line) => line.includes('{')),
    'json',
  ),
);

export function objectsIn(records: readonly ByteString[], notation?: Json['notation']): JsonObject[] {
  if (!notation) return jsonObjectsIn(records);
  // A lone pair is more likely something else, such as a URL.
  return parsed(records.filter(MAY_HAVE_TWO_PAIRS[notation]), notation).filter(
    (object) => Object.keys(object).length > 1,
  );
}

/** Whether a vendor's format of keys might read these. */
export function hasVendorUrl(records: readonly ByteString[]): boolean {
  return NOTATIONS.some((notation) => {
    const objects = objectsIn(records, notation);
    return JSON_VENDORS.some((vendor) => vendor.notation === notation && hasUrlOf(vendor, objects));
  });
}

/** One record a line, with keys: a vendor's format, the user's own paths, or keys that are found by name and value. */
function keyedFormat(notation: Json['notation']): Format {
  const name = notation ?? 'json';
  const vendors = JSON_VENDORS.filter((vendor) => vendor.notation === notation);
  const choiceFor = rememberLast((sample: Sample, options: DetectOptions) =>
    choose(sample, options, notation, vendors),
  );
  return {
    names: [...vendors.map((vendor) => vendor.name), name],
    score(sample, options) {
      const objects = objectsIn(sample.records, notation);
      if (objects.length === 0 || (notation === 'logfmt' && hasUrlOutsidePairs(sample.lines))) return 0;
      return choiceFor(sample, options) ? objects.length / sample.records.length : 0;
    },
    layout(sample, options) {
      const choice = choiceFor(sample, options);
      if (choice) return choice();
      throw new UrltallyError(
        'NEEDS_OPTION',
        'none of its keys is known to hold a URL. Give the paths in the config, as input: { json: { url: a.b } }',
      );
    },
  };
}

export const json = keyedFormat(undefined);
export const ltsv = keyedFormat('ltsv');
export const logfmt = keyedFormat('logfmt');

function choose(
  sample: Sample,
  options: DetectOptions,
  notation: Json['notation'],
  vendors: readonly JsonFormat[],
): (() => Layout) | undefined {
  const objects = objectsIn(sample.records, notation);
  const named = vendors.find((vendor) => vendor.name === options.format);
  const isGeneric = options.format === (notation ?? 'json');
  const own = named ? undefined : options.json && describedLayout(options.json, objects, notation);
  if (own && (isGeneric || hits(own, objects) > 0)) return () => own;

  const has = (key: string) => objects.some((object) => key in object || valueAt(object, key.split('.')) !== undefined);
  for (const vendor of isGeneric ? [] : vendors.filter(({ name }) => name === (named?.name ?? name))) {
    if (!hasUrlOf(vendor, objects) || vendor.needs?.some(has) === false) continue;
    const layout = vendorLayout(vendor, objects);
    if (hits(layout, objects, vendor.omitsEmptyPath) === 0) continue;
    if (hasRequests(layout, objects)) return () => layout;
    // Records of another kind, such as a firewall's, may come first and have the same keys as another product's.
    const more = objectsIn(sample.moreRecords(), notation);
    return (
      (more.length > objects.length &&
        choose({ ...sample, records: sample.moreRecords() }, options, notation, vendors)) ||
      (() => layout)
    );
  }
  if (named) return () => vendorLayout(named, objects);
  return foundLayout(objectsIn(sample.moreRecords(), notation), options, notation);
}

function hasRequests({ syntax, dialect }: Layout, objects: readonly JsonObject[]): boolean {
  const path = syntax.kind === 'json' ? syntax.variants[0]?.kind : undefined;
  return !path || objects.some((object) => isRequestKind(String(valueAt(object, path) ?? ''), dialect));
}

function hits({ syntax }: Layout, objects: readonly JsonObject[], omitsEmptyPath = false): number {
  return syntax.kind === 'json' ? found(syntax.variants[0], objects, omitsEmptyPath) : 0;
}
