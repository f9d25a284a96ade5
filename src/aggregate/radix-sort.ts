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
  const [starts, digits] = [new Uint32Array(DIGITS), new Uint16Array(order.length)];
  for (let unit = 1; unit <= highest; unit *= DIGITS) {
    countDigits(order, numberOf, unit, digits, starts.fill(0));
    for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
      const rows = starts[digit] as number;
      starts[digit] = start;
      start += rows;
    }
    distribute(order, digits, starts, spare);
    order.set(spare);
  }
}

// These loops are functions of their own so that V8 optimizes each once, and not again for every loop that follows it.
function countDigits(
  order: Uint32Array,
  numberOf: (row: number) => number,
  unit: number,
  digits: Uint16Array,
  counts: Uint32Array,
): void {
  for (let at = 0; at < order.length; at++) {
    // `&` cuts off the fraction, and keeps the low bits of a number of any size.
    const digit = (numberOf(order[at] as number) / unit) & (DIGITS - 1);
    digits[at] = digit;
    (counts[digit] as number)++;
  }
}

function distribute(order: Uint32Array, digits: Uint16Array, starts: Uint32Array, to: Uint32Array): void {
  for (let at = 0; at < order.length; at++) to[(starts[digits[at] as number] as number)++] = order[at] as number;
}
