// Chooses the field that holds the requested host. The client, the logging machine and servers further on have names too.
import { areShipped, byNaming, type Choice, NAMING, type SampledField } from './sampled-field.js';
import * as looks from './value-looks.js';

/** Names that are as often the client's or the machine's as the site's. */
const VAGUE_NAMES = ['host', 'hostname'];
/** The common log format has these after the client. */
const COMMON_LOG_NAMES = ['logname', 'ident', 'identity', 'rfc931', 'remotelogname'];

const distinct = (values: readonly string[]) => new Set(values).size;

const isOriginOfSite = (value: string) => looks.isOrigin(value) && looks.isSiteName(value.replace(/^\w+:\/\//, ''));

function hasClientField(fields: readonly SampledField[], except: SampledField): boolean {
  const isClient = (field: SampledField) =>
    field.hasOver(0.8, looks.isAddress) &&
    (field.name === '' || !/server|upstream|backend|local|dest|dst|forwarded|xff/.test(field.whole));
  return fields.some((field) => field !== except && isClient(field));
}

/** Clients are many different addresses, or names from many domains. A log's sites are few. */
function holdsClients(field: SampledField, fields: readonly SampledField[]): boolean {
  const has = (names: readonly string[]) => fields.some(({ whole }) => names.includes(whole));
  if (has(COMMON_LOG_NAMES) && !hasClientField(fields, field)) return true;
  const addresses = field.filled.filter(looks.isAddress);
  if (addresses.length >= field.filled.length / 4 && addresses.length > 0) {
    const areFew = distinct(addresses) <= Math.max(1, Math.min(3, addresses.length / 3));
    return !hasClientField(fields, field) && (!areFew || has(['user', 'remoteuser', 'req']));
  }
  if (field.naming('host') >= NAMING.hinted || hasClientField(fields, field)) return false;
  return distinct(field.filled.map(looks.domainOf)) > Math.max(2, field.filled.length / 4);
}

const mayHoldMachine = (field: SampledField): boolean =>
  VAGUE_NAMES.includes(field.whole) && field.hasAtLeast(1, looks.mayBeMachineName);

/** The keys beside it show that a field names the machine that logged. */
function isMarkedAsMachine(field: SampledField, fields: readonly SampledField[]): boolean {
  if (field.parent !== '') return false;
  // Beside `pid`, as pino and bunyan write it, `hostname` is the machine that logged.
  if (field.whole === 'hostname' && fields.some(({ whole }) => whole === 'pid')) return true;
  return areShipped(fields) && field.filled.length > 0 && !field.filled.some(looks.isSiteName);
}

export function chooseHost(fields: readonly SampledField[], url: SampledField): Choice | undefined {
  const isCandidate = (field: SampledField) => {
    if (field === url || field.isStructure) return false;
    const naming = field.naming('host');
    if (naming >= NAMING.nested) {
      const isVague = VAGUE_NAMES.includes(field.leaf) && !/header/.test(field.parent);
      const isMachine = isMarkedAsMachine(field, fields) || (field.whole === 'hostname' && mayHoldMachine(field));
      return !isVague || !(isMachine || holdsClients(field, fields));
    }
    const isOften = field.filled.length >= url.filled.length / 2;
    return (
      isOften &&
      field.hasAtLeast(0.7, naming >= NAMING.hinted ? looks.isHostName : looks.isSiteName) &&
      !holdsClients(field, fields)
    );
  };
  const candidates = byNaming(fields, 'host', url).filter(isCandidate);
  // Under a vague name, the server's own address or name gives way to a field with names of sites.
  const givesWay = (field: SampledField) =>
    VAGUE_NAMES.includes(field.leaf) &&
    !field.filled.some(looks.isSiteName) &&
    candidates.some(
      (other) => (other.leaf !== 'servername' || mayHoldMachine(field)) && other.hasOver(0.5, looks.isSiteName),
    );
  const [first, ...others] = candidates.filter((field) => !givesWay(field));
  if (!first || first.naming('host') >= NAMING.nested) return first && { field: first };

  // Of two with equal names, one that is always the same is the server's own name.
  const equals = [first, ...others.filter((field) => field.naming('host') === first.naming('host'))];
  const varying = equals.filter(({ filled }) => distinct(filled) > 1);
  const [field = first, ...rest] = varying.length > 0 ? varying : equals;
  return { field, rival: rest.find((other) => !other.agreesWith(field)) };
}

/** What else the chosen field may be, in words, where the values leave that open. */
export function doubtAbout(host: SampledField, fields: readonly SampledField[]): string | undefined {
  if (!VAGUE_NAMES.includes(host.whole)) return undefined;
  const isBesideSource = areShipped(fields) || fields.some(({ whole }) => whole === 'source');
  if (mayHoldMachine(host) || (isBesideSource && distinct(host.filled) === 1)) return 'the machine that logged';
  return host.hasOver(0.5, looks.isAddress) && !hasClientField(fields, host) ? 'the client' : undefined;
}

/** A field that was not chosen, but that a reader might take for the host. */
export function likelyHost(fields: readonly SampledField[]): SampledField | undefined {
  return byNaming(fields, 'host').find(
    (field) =>
      !isMarkedAsMachine(field, fields) &&
      (mayHoldMachine(field) ||
        field.hasOver(0.9, isOriginOfSite) ||
        field.hasAtLeast(field.naming('host') >= NAMING.hinted ? 0.2 : 0.5, looks.isHostName)),
  );
}
