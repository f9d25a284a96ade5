// Arithmetic that the kernel and the reference path share. This file is both AssemblyScript and TypeScript.

const SIZE_BITS = 31;
const GOLDEN_FRACTION = 0.6180339887498949;

/** Milliseconds, from seconds down to nanoseconds. It rounds to microseconds first, because a double does not hold `.123` exactly. */
export function fromEpoch(value: number): number {
  const microseconds = value < 1e11 ? value * 1e6 : value < 1e14 ? value * 1e3 : value < 1e17 ? value : value / 1e3;
  return Math.floor(Math.round(microseconds) / 1000);
}

/** Which of 31 bits stands for a size. Sizes that are close get different ones. */
export function bitOfSize(size: number): number {
  const turns = size * GOLDEN_FRACTION;
  return Math.floor((turns - Math.floor(turns)) * SIZE_BITS);
}

/** A bucket's number is this many times its power of ten, and then its leading digits. */
export const BUCKETS_A_POWER = 1024;

/**
 * A whole number's bucket is named after the number rounded up by less than 1%, to three digits. Round numbers, such as
 * all whole milliseconds up to 200, are the ends of buckets, so their percentiles are exact.
 */
export function bucketOf(value: number): number {
  let power: number = 0;
  let unit: number = 1;
  for (; value > 1000 * unit; unit *= 10) power++;
  const digits = Math.ceil(value / unit);
  const step: number = digits > 500 ? 5 : digits > 200 ? 2 : 1;
  return power * BUCKETS_A_POWER + Math.ceil(digits / step) * step;
}

/** A bucket's cell is three characters, from `0` on, each of five bits. */
export const BUCKET_DIGIT_ZERO = 0x30;
