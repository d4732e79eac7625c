/**
 * Remembers a pure function's last few results by the identity of its arguments. They are dropped when the first
 * argument changes, so that old snapshots are not kept alive.
 */
export function memo<Args extends readonly unknown[], Result>(
  compute: (...args: Args) => Result,
  size = 12,
): (...args: Args) => Result {
  let known: { args: Args; result: Result }[] = [];
  return (...args) => {
    const found = known.find((entry) => entry.args.every((arg, at) => arg === args[at]));
    if (found) return found.result;
    const result = compute(...args);
    known = [{ args, result }, ...known.filter((entry) => entry.args[0] === args[0])].slice(0, size);
    return result;
  };
}
