// Every task imports this file, so it loads nothing.
import type { Spread, Wire } from "../model/model.ts";
import type { None, Params, ParamValues, Scope, Workflow, WorkflowOptions } from "./types.ts";

/** What a `Value` or `Tasks` really holds. */
interface Handle {
  kind: "value" | "tasks";
  wire: Spread;
}

/** A step as it was written. */
export interface Declared {
  name: string;
  /** The prefix of its flow, with the dot. */
  prefix: string;
  options: Readonly<Record<string, unknown>>;
}

/** `build` makes the steps, and returns those whose results the run gives. It may be called more than once. */
export function defineWorkflow<const Declared extends Params = None, Out = undefined>(
  options: WorkflowOptions<Declared>,
  build: (scope: Scope<ParamValues<Declared>>) => Out,
): Workflow<Declared, Out> {
  return { ...options, kind: "hpc.workflow", definedAt: Date.now(), build };
}

export function collectSteps(workflow: Workflow): { steps: Declared[]; returned: unknown } {
  const steps: Declared[] = [];
  const joined = (shape: Wire["shape"]) => (tasks: Handle) => ({
    kind: "value",
    wire: tasks?.kind === "tasks" ? { shape, from: tasks.wire.from } : undefined,
  });
  const scopeAt = (prefix: string): unknown => ({
    step(name: string, options: Declared["options"] = {}) {
      steps.push({ name, prefix, options });
      const [kind, shape] = options.each ? ["tasks", "pair"] : ["value", "value"];
      return { kind, wire: { shape, from: [prefix + name] } };
    },
    gather: joined("gather"),
    flatten: joined("flatten"),
    include: (name: string, flow: (...args: unknown[]) => unknown, ...args: unknown[]) =>
      flow(scopeAt(`${prefix}${name}.`), ...args),
  });
  return { steps, returned: workflow.build(scopeAt("") as never) };
}

export function isHandle(value: unknown): value is Handle {
  return Array.isArray((value as Handle | undefined)?.wire?.from);
}
