import { ConfigError, fields, type KeyPath, SpecError } from "@hpc/core";
import { deepFreeze, didYouMean, validate } from "@hpc/core/internal";
import * as z from "zod";
import { matchesAny, namesOf } from "./names.ts";
import { NAMED_LISTS, type PresetKeys, presetKeys } from "./schema.ts";

const REQUIRED = {
  name: "Name the cluster.",
  scheduler: "Name the cluster's scheduler.",
  source: "Say where these facts come from.",
  date: "Say when the source was written or read, like 2026-03-01.",
} as const;

/** What is known of one cluster, frozen. */
export type Preset = PresetKeys & Readonly<Record<keyof typeof REQUIRED, string>>;

type Fault = [problem: string, ...path: KeyPath];

/** The zod schema of a whole preset, with `extends` resolved. */
export const Preset: z.ZodType<Preset> = /* @__PURE__ */ z.lazy(() =>
  fields.object(presetKeys()).transform((keys, context) => {
    for (const [message, ...path] of findFaults(keys)) context.addIssue({ code: "custom", message, path });
    return deepFreeze(keys as Preset);
  }),
);

/** Checks a preset, such as one that went through JSON, or throws a `ConfigError`. */
export function parsePreset(input: unknown): Preset {
  try {
    return validate(Preset, input);
  } catch (error) {
    throw error instanceof SpecError ? new ConfigError(`preset: ${error.message}`) : error;
  }
}

/** Entries of one list that share a name. */
export function* findTwins(keys: PresetKeys): Generator<Fault> {
  for (const list of NAMED_LISTS) {
    for (const [at, name] of namesOf(keys[list]).entries()) {
      if (namesOf(keys[list]).indexOf(name) < at)
        yield [`${name} is listed twice. Keep one.`, list, at, "name"];
    }
  }
}

function* findFaults(keys: PresetKeys): Generator<Fault> {
  for (const [key, remedy] of Object.entries(REQUIRED))
    if (!(key in keys)) yield [`is missing. ${remedy}`, key];
  yield* findTwins(keys);

  function* refer(
    list: "nodes" | "partitions" | "accounts" | "gpus",
    to: readonly string[],
    ...path: KeyPath
  ) {
    const known = namesOf(keys[list]);
    const stray = to.find((pattern) => !known.some((name) => matchesAny([pattern], name)));
    if (stray)
      yield [
        `${stray} is not listed under ${list}. ${didYouMean(stray, known, "Add it there.")}`,
        ...path,
      ] as Fault;
  }
  for (const [at, { nodes = [], cpuTwin }] of (keys.partitions ?? []).entries()) {
    yield* refer("nodes", nodes, "partitions", at, "nodes");
    if (cpuTwin) yield* refer("partitions", [cpuTwin], "partitions", at, "cpuTwin");
  }
  for (const [at, { sliceOf }] of (keys.gpus ?? []).entries()) {
    if (sliceOf) yield* refer("gpus", [sliceOf], "gpus", at, "sliceOf");
  }
  for (const [at, { prefer = [], when }] of (keys.rules ?? []).entries()) {
    yield* refer("accounts", prefer, "rules", at, "prefer");
    yield* refer("partitions", when?.partition ?? [], "rules", at, "when", "partition");
  }
}
