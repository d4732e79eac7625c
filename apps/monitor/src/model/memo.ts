/**
 * Remembers a pure function's last few results by the identity of its arguments. They live no longer than the
 * first argument, so no old snapshot is kept alive.
 */
export function memo<Args extends readonly [object, ...unknown[]], Result>(
  compute: (...args: Args) => Result,
  size = 12,
): (...args: Args) => Result {
  const known = new WeakMap<object, { args: Args; result: Result }[]>();
  return (...args) => {
    const entries = known.get(args[0]) ?? [];
    const found = entries.find((entry) => entry.args.every((arg, at) => arg === args[at]));
    if (found) return found.result;
    const result = compute(...args);
    known.set(args[0], [{ args, result }, ...entries].slice(0, size));
    return result;
  };
}
