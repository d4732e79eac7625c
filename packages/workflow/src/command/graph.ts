import type { Model, Step } from "../model/model.ts";
import { table } from "./output.ts";

interface Edge {
  from: string;
  to: string;
  kind: "value" | "each" | "pair" | "gather" | "flatten" | "broadcast" | "after";
}

export const DRAWINGS: Record<string, (model: Model) => string[]> = {
  text: (model) =>
    table(
      model.steps.map((step) => [
        labelOf(step),
        edgesTo(step, model)
          .map(({ from, kind }, at) => `${at ? "" : "<- "}${from} (${kind})`)
          .join(", "),
      ]),
    ),
  mermaid(model) {
    // A step's name may be a keyword, such as end.
    const idOf = (name: string) => `s${model.steps.findIndex((step) => step.name === name)}`;
    const nodes = model.steps.map(
      (step) => `  ${idOf(step.name)}${step.each ? `[["${step.name}"]]` : `["${step.name}"]`}`,
    );
    const edges = edgesOf(model).map(
      ({ from, to, kind }) => `  ${idOf(from)} ${kind === "after" ? "-.->" : "-->"}|${kind}| ${idOf(to)}`,
    );
    return ["flowchart TD", ...nodes, ...edges];
  },
  dot: (model) => [
    `digraph "${model.name}" {`,
    ...model.steps.map((step) => `  "${step.name}" [shape=${step.each ? "box3d" : "box"}];`),
    ...edgesOf(model).map(
      ({ from, to, kind }) =>
        `  "${from}" -> "${to}" [label="${kind}"${kind === "after" ? ", style=dashed" : ""}];`,
    ),
    "}",
  ],
};

/** What `describe` prints. */
export function manifestOf(model: Model) {
  const { name, description, params, steps } = model;
  return {
    name,
    description,
    params: Object.entries(params).map(([flag, param]) => ({
      name: flag,
      type: param.type,
      help: param.help ?? null,
      choices: param.choices ?? null,
      default: param.default ?? null,
      required: param.default === undefined,
    })),
    steps: steps.map(({ name, code, each, job, version, cache, inputs, outputs, params }) => ({
      ...{ name, kind: code ? "function" : "command", fansOut: Boolean(each), params: Object.values(params) },
      ...{ version, cache, inputs, outputs, job },
    })),
    edges: edgesOf(model),
  };
}

function edgesOf(model: Model): Edge[] {
  return model.steps.flatMap((step) => edgesTo(step, model));
}

function edgesTo({ name: to, each, input, after }: Step, { steps }: Model): Edge[] {
  const stepOf = (name: string) => steps.find((step) => step.name === name);
  const kindOf = (from: string, shape: string): Edge["kind"] => {
    if (!stepOf(from)?.each) return each ? "broadcast" : "value";
    // A command's results are always lines, so joining them is its plain way to gather.
    return shape === "flatten" && stepOf(from)?.code ? "flatten" : "gather";
  };
  return [
    ...(each?.from ?? []).map((from): Edge => ({ from, to, kind: each?.shape === "pair" ? "pair" : "each" })),
    ...Object.values(input).flatMap((wire) =>
      wire.from.map((from) => ({ from, to, kind: kindOf(from, wire.shape) })),
    ),
    ...after.map((from): Edge => ({ from, to, kind: "after" })),
  ];
}

function labelOf({ name, each }: Step): string {
  return each ? `${name}[]` : name;
}
