import { SpecError } from "@hpc/core";
import { type Step, upstreamsOf } from "./model.ts";
import { stepsNamed } from "./names.ts";
import type { Drafted } from "./step.ts";

/** Puts each step after all that it needs. Twins, unknown names and cycles are refused. */
export function orderSteps(drafts: readonly Drafted[]): Step[] {
  const names = drafts.map(({ name }) => name);
  const byName = new Map<string, Drafted>();
  for (const step of drafts) {
    const { locate } = step;
    if (byName.has(step.name))
      throw new SpecError("is the name of an earlier step too. Rename one.", { place: locate([]) });
    const after = step.after.flatMap((name) => stepsNamed(name, names, locate(["after"])));
    byName.set(step.name, { ...step, after: [...new Set(after)] });
  }

  const ordered = new Map<string, Step>();
  const visit = (name: string, trail: readonly string[]) => {
    if (ordered.has(name)) return;
    const step = byName.get(name) as Drafted;
    const { locate } = step;
    if (trail.includes(name)) {
      const cycle = [...trail.slice(trail.indexOf(name)), name].join(" needs ");
      throw new SpecError(`is in a cycle: ${cycle}. Remove one of these links.`, { place: locate([]) });
    }
    for (const upstream of upstreamsOf(step)) visit(upstream, [...trail, name]);
    const paired = step.each?.shape === "pair" && step.each.from[0];
    if (paired && !ordered.get(paired)?.each) {
      const problem = `${paired} does not fan out, so it has no tasks to pair with. Use each.`;
      throw new SpecError(problem, { place: locate(["pair"]) });
    }
    ordered.set(name, step);
  };
  for (const name of names) visit(name, []);
  return [...ordered.values()];
}
