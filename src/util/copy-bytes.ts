/**
 * Copies all of `source` into `target` at an offset, and returns its length. `copy` and `set` go a byte at a time when
 * either side is shared between threads; `fill` is always a memcpy.
 */
export function copyBytes(source: Uint8Array, target: Buffer, offset: number): number {
  if (source.length > 0) target.fill(source, offset, offset + source.length);
  return source.length;
}
