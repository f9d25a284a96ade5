// Chooses the referrer, the client and the latency of a custom layout, among the columns that no other field took.
import type { Field } from '../records/fields.js';
import type { ByField, Dialect } from '../records/layout.js';
import { isDuration, unitInValue } from '../records/values.js';
import { byNaming, NAMING, type SampledColumn } from './sampled-column.js';
import type { UrlChoice } from './url-columns.js';
import { isAddress, isHostName, isOrigin, isTime, isWebUrl } from './value-looks.js';

type Columns = readonly SampledColumn[];
type Test = (value: string) => boolean;

const only = (columns: Columns) => (columns.length === 1 ? columns[0] : undefined);
const isLatency: Test = (value) => isDuration(value) && !isTime(value);
const hasThreeDecimals: Test = (value) => /^\d{1,5}\.\d{3}$/.test(value);

/** `unnamedLatency` is set for a latency whose column has no name to go by. */
export function chooseExtras(
  unused: Columns,
  url: UrlChoice,
  agent: SampledColumn | undefined,
): { columns: ByField<SampledColumn>; unnamedLatency: Dialect['latency'] } {
  const free = unused.filter((column) => column !== agent && !column.isStructure);
  const unnamed = free.filter(({ name }) => name === '');
  /** A known name needs only values that do not speak against it. A hint needs values that confirm it, and no rival
   * but a forwarded-for list. */
  const named = (field: Field, confirms: Test, allows = confirms) => {
    const hinted = byNaming(
      free.filter((column) => column.naming(field) >= NAMING.hinted),
      field,
      url.column,
    );
    const known = hinted.filter((column) => column.naming(field) >= NAMING.nested);
    const confirmed = hinted.filter((column) => column.hasAtLeast(0.8, confirms));
    return (
      known.find((column) => column.hasAtLeast(0.5, allows)) ??
      only(confirmed.filter(({ leaf }) => !/forwarded|xff/.test(leaf))) ??
      only(confirmed) ??
      known.find(({ filled }) => filled.length === 0)
    );
  };
  const namedLatency = named('latency', isLatency);
  const found = namedLatency ? undefined : latencyByValues(unnamed, url, agent);
  return {
    columns: {
      referrer: named('referrer', isWebUrl, () => true) ?? referrerByPlace(unnamed, url, agent),
      client:
        named('client', isAddress, (value) => isAddress(value) || isHostName(value)) ?? clientByValues(unnamed, url),
      latency: namedLatency ?? found?.column,
      latency2: named('latency2', isLatency),
    },
    unnamedLatency: found && { label: found.column.label, unit: found.unit },
  };
}

/** Other columns hold URLs too, so it has to stand beside the user agent. In the combined format, it comes first. */
function referrerByPlace(unnamed: Columns, url: UrlChoice, agent: SampledColumn | undefined) {
  const [before, after] = [-1, 1].map((step) => unnamed.find(({ index }) => index - step === agent?.index));
  const isBlank = url.form === 'request' && before?.filled.length === 0;
  return (
    [before, after].find((column) => column?.hasAtLeast(0.5, (value) => isWebUrl(value) && !isOrigin(value))) ??
    (isBlank ? before : undefined)
  );
}

/** Forwarded-for lists and upstream servers mostly come after the URL. A server's port repeats, and a client's hardly. */
function clientByValues(unnamed: Columns, url: UrlChoice) {
  const areServers = ({ filled }: SampledColumn) =>
    /[.\]]\d*:\d+$/.test(filled[0] ?? '') && new Set(filled).size <= filled.length / 2;
  const addresses = unnamed.filter((column) => column.hasAtLeast(0.8, isAddress) && !areServers(column));
  return only(addresses.filter(({ index }) => index < url.column.index)) ?? only(addresses);
}

/** Of several times, the whole is the largest. An upstream's may be rounded to a little more, but mostly comes later. */
function latencyByValues(unnamed: Columns, url: UrlChoice, agent: SampledColumn | undefined) {
  const withUnit = only(unnamed.filter((column) => column.hasAtLeast(1, (value) => unitInValue(value) !== undefined)));
  if (withUnit) return { column: withUnit, unit: undefined };

  const times = unnamed.filter((column) => column.hasAtLeast(1, hasThreeDecimals));
  const totals = times.map(({ filled }) => filled.reduce((sum, value) => sum + Number(value), 0));
  const whole = times[totals.findIndex((total) => total >= Math.max(...totals) * 0.9)];
  if (whole) {
    // morgan writes `12.345 ms`.
    const word = unnamed.find(({ index }) => index === whole.index + 1)?.filled[0];
    const isNginx = url.form === 'request' && whole.index > url.column.index;
    return { column: whole, unit: unitInValue(`1 ${word}`) ?? (isNginx ? ('s' as const) : undefined) };
  }
  const last = only(unnamed.filter(({ index }) => agent && index > agent.index));
  return last?.hasAtLeast(1, isLatency) ? { column: last, unit: undefined } : undefined;
}
