import { SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";

export function checkName(name: unknown, place: string): string {
  if (typeof name === "string" && /^[A-Za-z][\w-]{0,63}$/.test(name)) return name;
  throw new SpecError(
    `${JSON.stringify(name) ?? "nothing"} is not a name. Use up to 64 letters, digits, _ and -, and start with a letter.`,
    { place },
  );
}

/** `pre.download` and `chunkSize` give `pre-download-chunk-size`. */
export function flagOf(...names: string[]): string {
  return names
    .filter(Boolean)
    .join("-")
    .replace(/(?<=[a-z\d])(?=[A-Z])|[._]/g, "-")
    .toLowerCase();
}

export function variableOf(...names: string[]): string {
  return flagOf(...names)
    .replaceAll("-", "_")
    .toUpperCase();
}

export function unknownName(kind: string, name: string, known: readonly string[]): string {
  const near = suggest(name, known);
  const list = known.length ? `The ${kind}s are ${known.join(", ")}.` : `There are no ${kind}s.`;
  return `there is no ${kind} ${JSON.stringify(name)}. ${near ? `Did you mean ${near}?` : list}`;
}

/** The steps that a name stands for: one step, or all those of a flow. */
export function stepsNamed(name: string, known: readonly string[], place: string): string[] {
  const found = known.filter((each) => each === name || each.startsWith(`${name}.`));
  if (!found.length) throw new SpecError(unknownName("step", name, known), { place });
  return found;
}
