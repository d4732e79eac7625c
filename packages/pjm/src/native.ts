import { type JobSpec, SpecError } from "@hpc/core";
import { formatOption, parseRequests, type Request } from "./pjsub-options.ts";
import type { Wish } from "./resources.ts";

/** What hpc sets on the jobs that it looks after, and what to write instead. */
const RESERVED: Readonly<Record<string, string>> = {
  "-N": "Use the key name.",
  "-o": "Use the key stdout.",
  "-e": "Use the key stderr.",
  "--bulk": "Use the key array.",
  "--sparam": "Use the key array.",
  "--step": "Use the key after_success.",
  "--interact": "Run pjsub by hand.",
  "-z": "Remove it: it hides the reply that names the job.",
  "-C": "Remove it: pjsub would pass over hpc's directives.",
};

export function readNative(spec: JobSpec, isManaged: boolean): Request[] {
  return (spec.native?.pjm ?? []).flatMap((entry, at) => {
    try {
      const requests = parseRequests(entry);
      const taken = isManaged && requests.find(({ key }) => key in RESERVED)?.key;
      if (taken)
        throw new SpecError(`${taken} cannot be passed to a job that hpc looks after. ${RESERVED[taken]}`);
      return requests;
    } catch (error) {
      throw error instanceof SpecError
        ? new SpecError(error.problem, { path: ["native", "pjm", at] })
        : error;
    }
  });
}

/** A native option replaces one of our defaults, but may not contradict a job key. */
export function formatWishes(wishes: readonly Wish[], native: readonly Request[]): string[] {
  return wishes.flatMap(([request, value, key]) => {
    if (value === undefined || value === false) return [];
    const path = key ? [key] : [];
    const rival = native.findLast((each) => each.key === request);
    if (rival && (!key || (key === "nodes" && countNodes(rival.value) === value))) return [];
    if (rival)
      throw new SpecError(`clashes with ${rival.text} under native.pjm. Keep one of them.`, { path });
    const [option = "", item] = request.split(" ");
    try {
      return formatOption(option, value === true ? undefined : item ? `${item}=${value}` : String(value));
    } catch (error) {
      throw error instanceof SpecError ? new SpecError(error.problem, { path }) : error;
    }
  });
}

/** The nodes in `12`, `2x3x2` or `4x6x16:torus`. */
export function countNodes(shape = ""): number | undefined {
  const sides = /^\d+(?:x\d+){0,2}(?=:|$)/.exec(shape)?.[0].split("x");
  return sides?.reduce((count, side) => count * Number(side), 1);
}
