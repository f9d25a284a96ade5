// The ways in which logs write a time zone: as an offset, an abbreviation or a name.
import { HOUR, MINUTE, type TimeZone, zoneNamed } from '../../util/time.js';

/** Hours ahead of UTC, and the abbreviations that mean only that. */
const SURE =
  '0 Z UT UTC GMT WET, 1 CET MET WEST WAT, 2 CEST MEST EET CAT SAST, 3 EEST MSK EAT IDT, 5 PKT, 7 WIB ICT, ' +
  '8 HKT SGT AWST WITA, 9 JST KST WIT, 9.5 ACST, 10 AEST, 10.5 ACDT, 11 AEDT, 12 NZST, 13 NZDT, -2.5 NDT, -3 ADT BRT, ' +
  '-3.5 NST, -4 EDT, -5 EST, -6 MDT, -7 MST PDT, -8 AKDT, -9 AKST HDT, -10 HST';
/** Their usual meanings. Bangladesh, Cuba and the Philippines use them too. */
const LIKELY = '1 BST, -5 CDT, -8 PST';
/**
 * These show a word to be a zone, but have several meanings in wide use, or none in the IANA database. Georgia's
 * GET and Bolivia's BOT are left out, as they mean something else in a log.
 */
const AMBIGUOUS = (
  'AST CST GST IST SST AFT ALMT AMT ANAT ART AZOST AZOT AZT BDT BNT BRST BTT CHADT CHAST CLST CLT COT CVT ECT FJT GYT ' +
  'IRDT IRKT IRST KGT KRAT MAGT MMT MSD MUT MVT MYT NOVT NPT OMST PET PETT PGT PHT PYST PYT SAMT SCT SRT TJT TMT TRT ' +
  'ULAT UYT UZT VET VLAT WGST WGT YAKT YEKT'
).split(' ');

function tableOf(list: string): Map<string, number> {
  const rows = list.split(', ').map((row) => row.split(' '));
  return new Map(rows.flatMap(([hours, ...names]) => names.map((name) => [name, Number(hours) * HOUR] as const)));
}

const [SURE_OFFSETS, LIKELY_OFFSETS] = [tableOf(SURE), tableOf(LIKELY)];

const ABBREVIATION = [...SURE_OFFSETS.keys(), ...LIKELY_OFFSETS.keys(), ...AMBIGUOUS, 'z', 'utc', 'gmt'].join('|');
const NAME = '(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[\\w/+-]+';
const OFFSET = '(?:(?:UTC|GMT)[+-]\\d\\d?|[+-](?:0\\d|1[0-4]))(?::?[0-5]\\d)?';

/**
 * The source of a regular expression for a zone. After an offset, Go adds an abbreviation, and JavaScript and Java a name.
 * `others` are the abbreviations to allow beside the known ones.
 */
export function zoneSource(others = '(?!)'): string {
  const abbreviation = `(?:${ABBREVIATION}|${others})`;
  const remark = ` ${abbreviation}| [+-]\\d\\d(?:\\d\\d)?| \\((?:${abbreviation}|[A-Z][A-Za-z ]+ Time)\\)`;
  return `(?:(?:${OFFSET}|Z)\\[(?:${NAME}|UTC|GMT)\\]|${OFFSET}(?:${remark})?|${NAME}|${abbreviation})`;
}

const ZONE = new RegExp(`^${zoneSource()}$`);

export const isZone = (text: string): boolean => ZONE.test(text);

/** Milliseconds ahead of UTC, or a zone whose offset changes. Undefined where the text leaves any doubt. */
export function sureZone(text: string): number | TimeZone | undefined {
  const [, sign, hours, minutes = 0] = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?(?:$|[ []|:00$)/.exec(text) ?? [];
  if (sign)
    return Number(hours) > 14 ? undefined : Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
  if (text.startsWith('Z[')) return 0;
  return text.includes('/') ? (zoneNamed(text) ?? undefined) : SURE_OFFSETS.get(text.toUpperCase());
}

export const likelyOffset = (abbreviation: string): number | undefined => LIKELY_OFFSETS.get(abbreviation);
