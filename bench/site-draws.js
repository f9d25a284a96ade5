// Random draws for the synthetic sites.
import { seeded, zipf } from './traffic.js';

export const between = (random, low, high) => low + random.next() * (high - low);
export const spread = (random, low, high) => low * (high / low) ** random.next();
export const take = (random, items) => items.splice(random.below(items.length), 1)[0];

/** The same keys always give the same draws, so the server needs no memory. */
export function keyed(...keys) {
  let hash = 0x811c9dc5;
  for (const character of keys.join('\n')) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return seeded(hash);
}

/** Values from a fixed stock, some far more popular than others. */
export function popular(random, size, make) {
  const [draw, salt] = [zipf(size, random), random.hex(8)];
  return () => {
    const rank = draw();
    return make(keyed(salt, rank), rank);
  };
}

export function rarelyRepeated(random, make) {
  const [size, salt] = [Math.round(spread(random, 5000, 200_000)), random.hex(8)];
  return () => make(keyed(salt, random.below(size)));
}
