import { type JobSettings, SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { parseList } from "./parse.ts";
import type { Callbacks, Step } from "./step.ts";

const LISTS = ["onOom", "onTimeout", "onPreempt"] as const;

/** Returns the steps of all three lists, or throws a `SpecError` for a bad step or an unknown callback. */
export function checkPolicies(spec: JobSettings, options: { callbacks?: Callbacks } = {}): Step[] {
  const known = Object.keys(options.callbacks ?? {});
  return LISTS.flatMap((list) =>
    parseList(spec[list] ?? [], [list]).map((step, index) => {
      if (step.kind !== "callback" || known.includes(step.name)) return step;
      throw new SpecError(unknownCallback(step.name, known), { path: [list, index] });
    }),
  );
}

function unknownCallback(name: string, known: string[]): string {
  const near = suggest(name, known);
  const others = known.length ? `The callbacks are ${known.join(", ")}.` : "Add the plugin that brings it.";
  return `There is no callback named ${name}. ${near ? `Did you mean ${near}?` : others}`;
}
