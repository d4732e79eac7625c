import { SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { partitionsOf } from "./partitions.ts";
import type { Snapshot } from "./snapshot.ts";

const SHOWN = 30;

/** The choices that a filter names, with commas between. Letter case counts only where two differ by it. */
export function choose(key: string, text: string, choices: Iterable<string>): Set<string> {
  const known = [...new Set(choices)];
  const chosen = text.split(",").flatMap((part) => {
    const word = part.trim();
    const found = known.includes(word)
      ? [word]
      : known.filter((each) => each.toLowerCase() === word.toLowerCase());
    if (!found.length) throw unknownChoice(key, word, known);
    return found;
  });
  return new Set(chosen);
}

/** Where the scheduler describes no cluster, a name cannot be told from a mistake, and is taken as it is. */
export function choosePartitions(snapshot: Snapshot, text: string): Set<string> {
  if (!snapshot.partitions.length && !snapshot.nodes.length)
    return new Set(text.split(",").map((name) => name.trim()));
  return choose("partition", text, [
    ...snapshot.partitions.map(({ name }) => name),
    ...snapshot.nodes.flatMap(({ partitions }) => partitions),
    ...snapshot.jobs.flatMap(partitionsOf),
  ]);
}

export function unknownChoice(key: string, word: string, known: readonly string[]): SpecError {
  const near = suggest(word, known);
  const list = `${known.slice(0, SHOWN).join(", ")}${known.length > SHOWN ? ` and ${known.length - SHOWN} more` : ""}`;
  const remedy = known.length ? `Choose from: ${list}.` : "The scheduler names none.";
  return new SpecError(
    `${JSON.stringify(word)} is unknown. ${near ? `Did you mean ${near}? ` : ""}${remedy}`,
    {
      path: [key],
    },
  );
}
