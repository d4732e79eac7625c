import { existsSync, realpathSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { encodeValue, readSources } from "@hpc/client/internal/runner";
import { SpecError } from "@hpc/core";
import { digest } from "../digest.ts";
import type { Model, Param, Spread, Wire } from "../model/model.ts";
import { checkName } from "../model/names.ts";
import { orderSteps } from "../model/order.ts";
import { declareParams, type Locate } from "../model/params.ts";
import { draftStep } from "../model/step.ts";
import { codeAround } from "./code.ts";
import { collectSteps, isHandle } from "./define.ts";
import { checkLimit } from "./limits.ts";
import type { Workflow } from "./types.ts";

/** Checks a TypeScript workflow, and makes its model. */
export function compileWorkflow(workflow: Workflow): Model {
  const name = checkName(workflow.name, "the workflow's name");
  const { steps } = collectSteps(workflow);
  if (!steps.length) throw new SpecError("has no steps. Make one with step().", { place: name });
  checkLimit("steps", steps.length, name);
  const source = steps.some(({ options }) => options.run) ? sourceOf(fileOf(workflow), workflow) : null;
  const names = steps.map((step) => step.prefix + step.name);
  const params: Record<string, Param> = {};
  const shared = declareParams(
    params,
    "",
    workflow.params ?? {},
    (path) => `${name}: params.${path.join(".")}`,
  );

  const drafts = steps.map(({ prefix, name: own, options }) => {
    const { each, input, after = [], run, uses = [], ...keys } = options;
    const locate: Locate = (path) => [`step ${prefix}${own}`, path.join(".")].filter(Boolean).join(": ");
    for (const part of [...prefix.split(".").slice(0, -1), own]) checkName(part, locate([]));
    if (run !== undefined && typeof run !== "function")
      throw new SpecError("must be a function. For a command, use shell or cmd.", { place: locate(["run"]) });
    const wireOf = (handle: unknown, key: string): Spread => {
      const isKnown = isHandle(handle) && handle.wire.from.every((from) => names.includes(from));
      if (isKnown && (key !== "input" || handle.kind === "value")) return handle.wire;
      const problem = isKnown
        ? "is a step that fans out. Pass it through gather() or flatten()."
        : "is not a step of this workflow. Give what step() returns, or gather() of a step that fans out.";
      throw new SpecError(problem, { place: locate([key]) });
    };
    const inputs = Object.entries(input === undefined ? {} : isHandle(input) ? { "": input } : Object(input));
    const used = [uses]
      .flat()
      .map((each, at) =>
        typeof each === "function" ? String(each) : encodeValue(each, locate(["uses", at])),
      );
    const code =
      run && source ? codeAround(own, [String(run), ...used].join("\n"), Object.keys(source.digests)) : null;
    const wiring = {
      name: prefix + own,
      code: code && digest(code),
      usesRunDir: /\b(runDir|HPC_RUN_DIR)\b/.test(code ?? ""),
      usesIndex: /_TASK_ID\b/.test(code ?? ""),
      each: each === undefined ? null : wireOf(each, "each"),
      input: Object.fromEntries(inputs.map(([key, handle]) => [key, wireOf(handle, "input") as Wire])),
      after: [after]
        .flat()
        .flatMap((each) => (typeof each === "string" ? prefix + each : wireOf(each, "after").from)),
      params: shared,
    };
    return draftStep(wiring, keys, params, locate);
  });

  return {
    name,
    description: workflow.description ?? null,
    runDir: workflow.runDir ?? null,
    params,
    steps: orderSteps(drafts),
    source,
  };
}

/** The functions in memory must be those on disk, or new code's results would be cached as old code's. */
function sourceOf(file: string, { definedAt }: Workflow): Model["source"] {
  const digests = readSources(file);
  const edited = Object.keys(digests).find((path) => {
    const changedAt = Math.floor(statSync(path).mtimeMs);
    return changedAt > definedAt && changedAt <= Date.now();
  });
  if (edited)
    throw new SpecError("has been edited since this program loaded it. Start the program again.", {
      place: edited,
    });
  return { file, digests };
}

function fileOf({ name, module = "" }: Workflow): string {
  const path = module.startsWith("file:") ? fileURLToPath(module) : module;
  if (existsSync(path)) return realpathSync(path);
  throw new SpecError(
    "has functions, which tasks must import. Give it module: import.meta.url, and export it.",
    {
      place: name,
    },
  );
}
