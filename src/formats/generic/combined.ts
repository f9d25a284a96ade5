// Detects the common and combined log formats, and finds where their lines have the host and the user agent.
import { option } from '../../util/messages.js';
import { isAddress, isHostName, mayBeMachineName } from '../mapping/value-looks.js';
import { BEFORE_REQUEST, combinedParser, quotedAfterRequest, USUAL_AGENT_PLACE } from '../parsers/combined.js';
import { type Format, type Sample, share } from '../records/format.js';
import { type Fields, NotCounted } from '../records/layout.js';
import { findAgentColumn, valuesIn, WELL_KNOWN_AGENT } from '../records/signs.js';
import { isLogDeliveryCombined } from '../vendors/akamai.js';

const TIME = / \[\d{1,4}[/-]\w{2,3}[/-]\d[^\]]*\] "/;

/** With nothing added but a virtual host in front, or a forwarded-for list or cookie behind. */
const USUAL_LINE =
  /^[^ /]+ (?:[\da-f.:]+ )?- [^ .]+ \[[^\]]+\] "[^"]*" \d{3} \S+(?: "[^"]*" "[^"]*"(?: "(?:[-\da-f.:, ]*|[^"]*=[^"]*)")?)?$/;

const MAY_BE_MACHINE =
  'the first word is read as the host, but may name the machine that logged. ' +
  `If it is the host, say so with ${option('format', 'vhost')}; if not, describe the line with input.logFormat`;

/** Apache and nginx logs in common, combined and virtual-host form, and Log Delivery Service's combined form. */
export const combined: Format = {
  names: ['combined', 'common', 'vhost', 'lds-combined'],
  score: ({ records }) => share(records, (line) => line.includes(BEFORE_REQUEST) && TIME.test(line.slice(0, 2000))),
  mayHoldMore: ({ records }) => share(records, (line) => USUAL_LINE.test(line)) <= 0.5,
  layout(sample, { format }) {
    const { records } = sample;
    const parsed = records
      .map(combinedParser({ vhost: 'possible' }))
      .filter((each): each is Fields => !(each instanceof NotCounted));
    const isVhost = format === 'vhost' || share(parsed, (fields) => fields.host !== undefined) > 0.5;
    const isLds =
      format === 'lds-combined' || (format === undefined && !isVhost && isLogDeliveryCombined(records, parsed));
    const hosts = parsed.flatMap(({ host }) => host ?? []);
    const isAmbiguous = format !== 'vhost' && share(hosts, (host) => mayBeMachineName(host) || isAddress(host)) === 1;
    return {
      format: isVhost ? 'vhost' : isLds ? 'lds-combined' : 'combined',
      syntax: { kind: 'combined', vhost: isVhost ? 'expected' : 'possible', agentPlace: agentPlaceIn(sample) },
      dialect: { target: isLds ? 'hosted' : 'target' },
      warnings: isAmbiguous ? [MAY_BE_MACHINE] : [],
      detail: isLds ? 'the request starts with the host' : undefined,
    };
  },
};

/** A URL, a path, a cookie, a number, an id, an address or a host. */
const isOtherValue = (value: string) =>
  /^(?:[a-z][a-z\d+.-]*:\/\/|\/|[\w.-]+=|[\d.]+$|[\da-f-]{16,}$)/i.test(value) || isAddress(value) || isHostName(value);

/** People add and move fields, so the usual place is believed only if the values do not speak against it. */
function agentPlaceIn({ records, moreRecords }: Sample): number | undefined {
  // Most logs show it at once, and this runs on each of thousands of small files.
  const isUsual = (line: string) => WELL_KNOWN_AGENT.test(quotedAfterRequest(line)[USUAL_AGENT_PLACE] ?? '');
  if (records.slice(0, 2).every(isUsual)) return USUAL_AGENT_PLACE;

  const lines = moreRecords();
  const rows = lines.map(quotedAfterRequest);
  const found = findAgentColumn(rows, USUAL_AGENT_PLACE);
  if (found !== undefined) return found;
  const usual = valuesIn(rows, USUAL_AGENT_PLACE);
  const isElsewhere = lines.some((line) => line.split(/[ "=[]/).some((word) => WELL_KNOWN_AGENT.test(word)));
  return isElsewhere || share(usual, isOtherValue) >= 0.5 ? undefined : USUAL_AGENT_PLACE;
}
