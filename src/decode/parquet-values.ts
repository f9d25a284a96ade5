// Turns a value as Parquet stores it into what a JSON export of the table would hold. Text stays bytes, so that none is lost.
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { type ByteString, toBytes, toText } from '../uri/bytes.js';

/** A byte array is a string with one character for each byte. */
export type Stored = ByteString | number | bigint | boolean;
export type Conversion = (stored: Stored) => unknown;

const DAY_MS = 86_400_000;
const JULIAN_DAY_OF_1970 = 2_440_588n;
const UNITS_A_MILLISECOND = { MILLIS: 1n, MICROS: 1000n, NANOS: 1_000_000n };

export function conversionOf(element: SchemaElement): Conversion {
  const { type, converted_type: legacy, logical_type: logical } = element;
  const kind = logical?.type ?? legacy?.replace(/_(?:MILLIS|MICROS)$/, '');
  const unit = logical && 'unit' in logical ? logical.unit : legacy?.endsWith('MICROS') ? 'MICROS' : 'MILLIS';
  const milliseconds = (stored: Stored) => Number(BigInt(stored) / UNITS_A_MILLISECOND[unit]);
  if (type === 'INT96') return (stored) => isoTime(millisecondsOfInt96(BigInt(stored)));
  if (kind === 'TIMESTAMP') return (stored) => isoTime(milliseconds(stored));
  if (kind === 'DATE') return (days) => isoTime(Number(days) * DAY_MS)?.slice(0, 10) ?? null;
  if (kind === 'TIME') return (stored) => isoTime(milliseconds(stored))?.slice(11, -1) ?? null;
  if (kind === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    return (stored) => decimalText(typeof stored === 'string' ? bigEndian(stored) : BigInt(stored), scale);
  }
  if (kind === 'UUID') return (stored) => hexOf(stored).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  if (kind === 'JSON') return (stored) => parsedJson(String(stored));
  if (kind === 'FLOAT16') return (stored) => parseFloat16(Buffer.from(String(stored), 'latin1'));
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : legacy?.startsWith('UINT');
  if (type === 'INT64') return (stored) => exact(isUnsigned ? BigInt.asUintN(64, BigInt(stored)) : BigInt(stored));
  if (type === 'INT32' && isUnsigned) return (stored) => Number(stored) >>> 0;
  // As a double, the float nearest to 0.123 is 0.12300000339746475.
  if (type === 'FLOAT') return (stored) => (Number.isInteger(stored) ? stored : Number(Number(stored).toPrecision(7)));
  return (stored) => stored;
}

/** Null for a time that no calendar has, such as DuckDB's `infinity`. */
const isoTime = (milliseconds: number): string | null => new Date(milliseconds).toJSON();

/** The Julian day, above 64 bits of nanoseconds. */
const millisecondsOfInt96 = (stored: bigint) =>
  Number((stored >> 64n) - JULIAN_DAY_OF_1970) * DAY_MS + Number(BigInt.asUintN(64, stored) / 1_000_000n);

const hexOf = (stored: Stored) => Buffer.from(String(stored), 'latin1').toString('hex');
const bigEndian = (bytes: ByteString) => BigInt.asIntN(bytes.length * 8, BigInt(`0x0${hexOf(bytes)}`));
const exact = (value: bigint) => (Number.isSafeInteger(Number(value)) ? Number(value) : String(value));

/** Without the zeros at its end, so that a status in a DECIMAL(38,9) column is `200`. */
function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${`.${digits.slice(point)}`.replace(/\.?0*$/, '')}`;
}

/** It is written once more so that its `\u` escapes become bytes too. */
function parsedJson(json: ByteString): unknown {
  try {
    return JSON.parse(toBytes(JSON.stringify(JSON.parse(toText(json) ?? ''))));
  } catch {
    return json;
  }
}
