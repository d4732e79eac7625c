/** A number from 0 up to 1 that is always the same for the same whole numbers. */
export function chance(...seeds: readonly number[]): number {
  let hash = 0x9e3779b9;
  for (const seed of seeds) {
    hash = Math.imul(hash ^ seed, 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    hash ^= hash >>> 16;
  }
  return (hash >>> 0) / 2 ** 32;
}

/** Earlier items are likelier, as a few users fill most clusters. */
export function favouring<Item>(items: readonly Item[], draw: number): Item {
  return items[Math.floor(draw ** 1.7 * items.length)] as Item;
}
