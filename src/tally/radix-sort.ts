const DIGITS = 2048;
/** Below this, clearing the counters would cost more than the sort. */
const FEW_ITEMS = 32;

/**
 * Sorts row numbers by a whole number of each row, highest first, and keeps the order of ties. `spare` is as long as
 * `order`. It makes one pass for every 11 bits of the highest number.
 */
export function sortDescending(order: Uint32Array, spare: Uint32Array, numberOf: (row: number) => number): void {
  if (order.length < FEW_ITEMS) {
    order.set([...order].sort((a, b) => numberOf(b) - numberOf(a)));
    return;
  }
  let highest = 0;
  for (let at = 0; at < order.length; at++) highest = Math.max(highest, numberOf(order[at] as number));
  const starts = new Uint32Array(DIGITS);
  for (let unit = 1; unit <= highest; unit *= DIGITS) {
    // `&` cuts off the fraction, and keeps the low bits of a number of any size.
    const digitOf = (row: number) => (numberOf(row) / unit) & (DIGITS - 1);
    starts.fill(0);
    for (let at = 0; at < order.length; at++) (starts[digitOf(order[at] as number)] as number)++;
    for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
      const rows = starts[digit] as number;
      starts[digit] = start;
      start += rows;
    }
    for (let at = 0; at < order.length; at++) {
      const row = order[at] as number;
      spare[(starts[digitOf(row)] as number)++] = row;
    }
    order.set(spare);
  }
}
