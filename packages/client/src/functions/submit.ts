import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import {
  ConfigError,
  type JobInput,
  mergeJobSettings,
  NotFoundError,
  parseJobSettings,
  SpecError,
} from "@hpc/core";
import type { Client } from "../api.ts";
import { taskProgram } from "../programs.ts";
import { type CallOptions, type FunctionJob, type MapJob, PROGRAM_KEYS } from "./api.ts";
import { CALL_FILES, CALL_FORMAT, type Call, callPath, spansOf } from "./call.ts";
import { defaultClient } from "./default-client.ts";
import type { Defined } from "./define.ts";
import { callHandle, mapHandle } from "./results.ts";
import { findChange } from "./sources.ts";

const RUNNER = taskProgram();

/** Node's own limit is a few gigabytes at most, and a crash on it is no memory kill that a policy could repair. */
const UNLIMITED_HEAP = "--max-old-space-size=16777216";

/** `line` is the encoded argument. */
export async function submitCall(
  defined: Defined,
  line: string,
  options: CallOptions = {},
): Promise<FunctionJob<unknown>> {
  const { client, job, files } = await prepare(defined, [line], options);
  return callHandle(await client.submit(job, { files }));
}

export async function submitMap(
  defined: Defined,
  lines: readonly string[],
  options: CallOptions = {},
): Promise<MapJob<unknown>> {
  const { client, job, files } = await prepare(defined, lines, options);
  const mapped = await client.map({ ...job, cmd: [...job.cmd, "{}"] }, spansOf(lines), { files });
  return mapHandle(client, mapped, lines.length);
}

export async function findCall(
  defined: Defined,
  id: string,
  options: CallOptions = {},
): Promise<FunctionJob<unknown>> {
  const client = await clientFor(defined, options);
  const job = await client.get(id);
  const { jobDir, tasks } = job.status();
  const call: Call | null = await readFile(callPath(jobDir, "call"), "utf8").then(JSON.parse, () => null);
  if (call?.name !== defined.name || call.module !== defined.module) {
    const instead = call
      ? `It ran ${call.name} of ${call.module}.`
      : `${jobDir} holds no call, or was cleaned up.`;
    throw new NotFoundError(`Job ${job.id} is not a job of ${defined.name}. ${instead}`);
  }
  if (tasks) {
    throw new NotFoundError(
      `Job ${job.id} is a map. Name a task, from ${job.id}.0 to ${job.id}.${tasks.total - 1}.`,
    );
  }
  return callHandle(job);
}

async function prepare(defined: Defined, lines: readonly string[], options: CallOptions) {
  const { name, module, sources } = defined;
  const settings = mergeJobSettings(...[{ name }, defined.options, options].map(jobKeysOf));
  const change = findChange(sources);
  if (change) {
    throw new ConfigError(
      `${name} was not submitted, as ${change.file} has changed since this process loaded it. Start the program again.`,
    );
  }
  if (!existsSync(RUNNER)) {
    throw new ConfigError(
      `${name} cannot run as a job, as ${RUNNER} is missing. Keep @hpc/client out of your bundle.`,
    );
  }
  const client = await clientFor(defined, options);
  const { host, node } = await client.site();
  if (host.alias !== null) {
    throw new ConfigError(
      `${name} cannot run on ${host.alias} over SSH, as a function needs Node and its module there. Run this program on ${host.alias}, or submit a command.`,
    );
  }
  // NODE_OPTIONS may come from a job's `env`, a `setup` line, a profile or this process, and a flag would beat it.
  const everywhere = JSON.stringify([settings, await client.settings(), process.env.NODE_OPTIONS]);
  const isHeapSet = /--max.old.space.size/.test(everywhere);
  const call: Call = { format: CALL_FORMAT, module, name, sources };
  return {
    client,
    job: { ...(settings as JobInput), cmd: [node, ...(isHeapSet ? [] : [UNLIMITED_HEAP]), RUNNER] },
    files: { [CALL_FILES.call]: JSON.stringify(call), [CALL_FILES.arguments]: `${lines.join("\n")}\n` },
  };
}

function jobKeysOf({ client: _, ...keys }: CallOptions) {
  const settled = PROGRAM_KEYS.find((key) => (keys as JobInput)[key] !== undefined);
  if (!settled) return parseJobSettings(keys);
  const remedy = settled === "array" ? "Use its map method." : "Leave it out.";
  throw new SpecError(`cannot be given to a function. ${remedy}`, { path: [settled] });
}

async function clientFor(defined: Defined, options: CallOptions): Promise<Client> {
  return options.client ?? defined.options.client ?? defaultClient(defined.module);
}
