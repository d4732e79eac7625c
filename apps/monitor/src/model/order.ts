/** Text that sorts as people count: `n2` before `n10`. */
export function naturalKey(name: string): string {
  return name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(12, "0"));
}

/** Items with equal keys keep their order. */
export function sortedBy<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string | number,
  reversed = false,
): Item[] {
  const sign = reversed ? -1 : 1;
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => (a.key < b.key ? -sign : a.key > b.key ? sign : 0))
    .map(({ item }) => item);
}

export function groupedBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** The choice after this one, and after the last the first. */
export function nextOf<Choice>(choices: readonly Choice[], current: Choice, step = 1): Choice {
  return choices.at((choices.indexOf(current) + step) % choices.length) as Choice;
}
