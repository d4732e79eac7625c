import { explainFailure } from "@hpc/host";
import type { Flux } from "./commands.ts";
import { needsLookup, toPlainId } from "./job-id.ts";

/** The plain id for each spelling that is one. `failure` says why some that may be ids are missing. */
export async function resolveIds(flux: Flux, spellings: readonly string[]) {
  const ids = new Map<string, string>();
  const note = (spelling: string, id: string | null) => id && ids.set(spelling, id);
  for (const spelling of spellings) note(spelling, toPlainId(spelling));
  const rest = [...new Set(spellings.filter(needsLookup))];
  if (rest.length === 0) return { ids };
  const result = await flux.run(["job", "id", "--to=dec", ...rest]);
  const lines =
    result.outcome === "exited" && result.exitCode === 0 ? result.stdout.match(/^\d+(?=\n)/gm) : null;
  if (lines?.length !== rest.length) return { ids, failure: explainFailure("flux", result) };
  for (const [at, spelling] of rest.entries()) note(spelling, toPlainId(lines[at] as string));
  return { ids };
}

/** The spellings that were given for each id. */
export async function groupSpellings(flux: Flux, given: readonly string[]) {
  const { ids, failure } = await resolveIds(flux, given);
  const spellings = new Map<string, string[]>();
  for (const [spelling, id] of ids) spellings.set(id, [...(spellings.get(id) ?? []), spelling]);
  return { spellings, failure };
}
