import { encodeValue } from "@hpc/client/internal/runner";
import type { JobInput } from "@hpc/core";
import { formatArray, quoteInline } from "@hpc/core/script";
import type { Model, Step } from "../model/model.ts";
import { variableOf } from "../model/names.ts";
import type { RunFolder } from "./folder.ts";
import { requestFor } from "./grown.ts";
import { type Round, stateOf } from "./state.ts";
import { itemsOf, itemText, linesOf, valueOn } from "./values.ts";

/** What the task of a function step finds in its job's file `call`. */
export interface Call {
  workflow: string;
  step: string;
  source: NonNullable<Model["source"]>;
  params: Record<string, unknown>;
  input: string;
}

const FILES = '"$HPC_JOB_DIR/files"';

/** The job of a round. It follows from the journal alone, and its key makes it one job however often it is sent. */
export function jobOf(
  run: RunFolder,
  step: Step,
  round: Round,
): { job: JobInput; files: Record<string, string> } {
  const { id, model, runDir, helper } = run.record;
  const params = Object.entries(step.params).map(([name, flag]) => [name, run.record.params[flag]] as const);
  const inputs = Object.entries(step.input).map(([name, wire]) => [name, valueOn(wire, run.state)] as const);
  const items = itemsOf(step, run.state)?.items;
  const files: Record<string, string> = {};
  const setup = [
    // Every attempt starts with no result.
    `export HPC_OUTPUT=${quoteInline(run.resultsDir(round.number))}/"\${HPC_TASK_ID:-0}" && : >"$HPC_OUTPUT"`,
    "unset HPC_ITEM HPC_INPUT",
  ];

  if (step.each) {
    const encode = (item: unknown) =>
      step.code ? encodeValue(item, "item", { keepOrder: true }) : quoteInline(itemText(step, item) ?? "");
    files.items = round.tasks.map(({ index }) => `${index} ${encode(items?.get(index))}\n`).join("");
  }
  if (step.code) {
    const input = "" in step.input ? inputs[0]?.[1] : inputs.length ? Object.fromEntries(inputs) : undefined;
    files.call = JSON.stringify({
      workflow: model.name,
      step: step.name,
      source: model.source as Call["source"],
      params: Object.fromEntries(params),
      input: encodeValue(input, "input", { keepOrder: true }),
    } satisfies Call);
  } else {
    if (step.each)
      setup.push(
        `_hpc_item=$(LC_ALL=C grep -a -m1 "^$HPC_TASK_ID " ${FILES}/items) && eval "export HPC_ITEM=\${_hpc_item#* }"`,
      );
    for (const [name, value] of inputs) {
      const variable = variableOf("hpc-input", name.replace(/[^\w-]/g, "_"));
      files[variable] = linesOf(value)
        .map((line) => `${line}\n`)
        .join("");
      setup.push(`export ${variable}=${FILES}/${variable}`);
    }
  }

  const job: JobInput = {
    name: `${model.name}.${step.name}`,
    ...step.job,
    ...requestFor(round.tasks.flatMap(({ index }) => stateOf(run.state, step.name).grown.get(index) ?? [])),
    ...(step.code ? { cmd: [...helper.command, "task"] } : {}),
    ...(step.each ? { array: formatArray(round.tasks.map(({ index }) => index)) } : {}),
    key: `flow ${id} ${round.number}`,
    env: {
      ...step.job.env,
      ...Object.fromEntries(params.map(([name, value]) => [variableOf("hpc-param", name), String(value)])),
      HPC_RUN_DIR: runDir,
    },
    setup: [...setup, ...[step.job.setup ?? []].flat()],
    metadata: { ...step.job.metadata, run: id, step: step.name },
  };
  return { job, files };
}
