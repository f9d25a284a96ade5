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
