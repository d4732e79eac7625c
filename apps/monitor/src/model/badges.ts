/** The map keeps `_ # - ? * +` for itself. */
const SYMBOLS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789@$%&=<>^~"];

/** What those share for whom no symbol is left. */
export const SHARED_SYMBOL = "*";

/** How a user or a queue is shown on the map. `shade` counts from 0, and picks a colour. */
export interface Badge {
  symbol: string;
  shade: number;
}

export type Badges = ReadonlyMap<string, Badge>;

/**
 * Gives the first names a symbol each, by preference their initial. A name that had a badge in `before` keeps
 * it, for as long as it stays among the first.
 */
export function assignBadges(names: readonly string[], before: Badges = new Map()): Badges {
  const first = names.slice(0, SYMBOLS.length);
  const symbols = share(first, SYMBOLS, [
    (name) => before.get(name)?.symbol,
    (name) => name.charAt(0).toUpperCase(),
    (name) => name.charAt(0).toLowerCase(),
  ]);
  const shades = share(first, [...SYMBOLS.keys()], [(name) => before.get(name)?.shade]);
  return new Map(
    first.map((name) => [name, { symbol: symbols.get(name), shade: shades.get(name) } as Badge]),
  );
}

/** Everyone's first wish is heard before anyone's second. Those who get none take what is left. */
function share<Item>(
  names: readonly string[],
  items: readonly Item[],
  wishes: readonly ((name: string) => Item | undefined)[],
): Map<string, Item> {
  const given = new Map<string, Item>();
  const free = new Set(items);
  for (const wishOf of [...wishes, () => free.values().next().value]) {
    for (const name of names) {
      const wish = given.has(name) ? undefined : wishOf(name);
      if (wish !== undefined && free.delete(wish)) given.set(name, wish);
    }
  }
  return given;
}
