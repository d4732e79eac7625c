/** The sum of what is known. Null when nothing is. */
export function sumKnown<Item>(items: readonly Item[], of: (item: Item) => number | null): number | null {
  let sum: number | null = null;
  for (const item of items) {
    const value = of(item);
    if (value !== null) sum = (sum ?? 0) + value;
  }
  return sum;
}

/** Groups in the order of their first items. An item may be in several, or in none. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keysOf: (item: Item) => readonly Key[],
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      const group = groups.get(key);
      if (group) group.push(item);
      else groups.set(key, [item]);
    }
  }
  return groups;
}
