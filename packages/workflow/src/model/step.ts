import { fields, parseJobSettings, SpecError } from "@hpc/core";
import { suggest, validate } from "@hpc/core/internal";
import * as z from "zod";
import type { Param, Step } from "./model.ts";
import { declareParams, type Locate, located } from "./params.ts";

export type Drafted = Required<Step>;

const WIRING_KEYS = ["each", "pair", "gather", "with", "input", "after", "flow"];
const STEP_KEYS = [...WIRING_KEYS, "params", "version", "cache", "inputs", "outputs"];

const USE_AFTER = "Order steps with after.";

/** Job keys that a run sets itself, with what to do instead. */
const TAKEN = {
  array: "Fan out with each.",
  key: "The cache keeps a task from running twice.",
  unattended: "A run that nobody waits on is unattended.",
  dependency: USE_AFTER,
  afterSuccess: USE_AFTER,
  afterFailure: USE_AFTER,
  afterStarted: USE_AFTER,
};

const ownSchema = fields.object({
  params: z.record(z.string(), z.unknown()).default({}),
  version: fields.line().optional(),
  cache: fields.boolean().default(true),
  inputs: fields.list(fields.line()).default([]),
  outputs: fields.list(fields.line()).default([]),
});

type Wiring = Pick<
  Step,
  "name" | "code" | "usesRunDir" | "usesIndex" | "each" | "input" | "after" | "params"
>;

/** Reads the keys that both front ends share. The step's own parameters are added to `params`. */
export function draftStep(
  wiring: Wiring,
  keys: Readonly<Record<string, unknown>>,
  params: Record<string, Param>,
  locate: Locate,
): Drafted {
  const { params: declared, version, cache, inputs, outputs, ...jobKeys } = keys;
  const own = located(locate, () =>
    validate(ownSchema, { params: declared, version, cache, inputs, outputs }),
  );
  return {
    ...wiring,
    job: JSON.parse(JSON.stringify(located(locate, () => readJob(wiring, jobKeys)))),
    params: {
      ...wiring.params,
      ...declareParams(params, wiring.name, own.params, (path) => locate(["params", ...path])),
    },
    version: own.version ?? null,
    cache: own.cache,
    inputs: [...own.inputs],
    outputs: [...own.outputs],
    locate,
  };
}

function readJob({ code, each }: Wiring, keys: Readonly<Record<string, unknown>>) {
  const job = parseKeys(keys);
  for (const [key, remedy] of Object.entries(TAKEN)) {
    if (key in job) throw new SpecError(`cannot be set on a step. ${remedy}`, { path: [key] });
  }
  const forArrays = ["maxParallel", "pack"].find((key) => key in job);
  if (forArrays && !each)
    throw new SpecError("is for a step that fans out. Give each too, or leave it out.", {
      path: [forArrays],
    });
  const command = ["cmd", "shell", "script"].find((key) => key in job);
  if (code && command)
    throw new SpecError("cannot be given together with run. Keep one of them.", { path: [command] });
  if (!code && !command) throw new SpecError("has nothing to run. Give one of shell, cmd or script.");
  return job;
}

function parseKeys(keys: Readonly<Record<string, unknown>>) {
  try {
    return parseJobSettings(keys);
  } catch (error) {
    const isUnknown =
      error instanceof SpecError && error.path.length === 1 && /known key/.test(error.problem);
    if (!isUnknown) throw error;
    const key = String(error.path[0]);
    const near = suggest(
      key,
      STEP_KEYS.filter((known) => known !== key),
    );
    throw near ? new SpecError(`is not a known key. Did you mean ${near}?`, { path: error.path }) : error;
  }
}
