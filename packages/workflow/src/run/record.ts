import { randomInt } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import type { Client, Site } from "@hpc/client";
import type { PortableSettings } from "@hpc/client/internal";
import {
  type Host,
  type JobInput,
  mergeJobSettings,
  parseJobSettings,
  type Registry,
  SpecError,
} from "@hpc/core";
import type { Model, Step } from "../model/model.ts";
import { stepsNamed } from "../model/names.ts";
import { resolveParams } from "../model/params.ts";
import type { RunOptions } from "../options.ts";
import { RUN_FORMAT, RunFolder, type RunRecord } from "./folder.ts";

/** Checks all that can be checked before a run starts, and makes its record. It writes nothing. */
export async function draftRecord(
  client: Client,
  registry: Registry,
  model: Model,
  options: RunOptions,
): Promise<RunRecord> {
  const params = resolveParams(model.params, options.params ?? {});
  const names = model.steps.map(({ name }) => name);
  const forceSteps = (options.forceSteps ?? []).flatMap((name) => stepsNamed(name, names, "--force-step"));
  const [site, settings] = [await client.site(), await client.settings()];
  const { host } = site;
  const needsNode = host.alias !== null && model.steps.find(({ code }) => code);
  if (needsNode) {
    const problem = `is a function, which cannot run on ${host.alias} over SSH. Run the workflow on the cluster, or make the step a command.`;
    throw new SpecError(problem, { place: needsNode.locate?.([]) });
  }
  const steps: Step[] = [];
  for (const step of model.steps) steps.push(await freeze(client, step));
  const runDir = await runDirOf(
    host,
    options.runDir ?? model.runDir ?? `${process.env.HPC_RUNS_DIR || "hpc-runs"}/${model.name}`,
  );
  const program = options.jobProgram ?? [fileURLToPath(new URL("../../dist/job-main.js", import.meta.url))];
  const modules = [
    ...registry.plugins.map(({ module }) => module),
    options.jobProgram ? undefined : site.scheduler.module,
  ];
  const createdAt = new Date().toISOString();
  return {
    format: RUN_FORMAT,
    id: `${model.name}-${createdAt.slice(0, 10).replaceAll("-", "")}-${randomWord()}`,
    number: (await RunFolder.count(host, runDir)) + 1,
    createdAt,
    runDir,
    cacheDir: `${host.alias === null ? site.home : `${(await host.info()).home}/.hpc`}/workflows/cache`,
    userHome: (await host.info()).home,
    model: { ...model, steps },
    params,
    cache: { force: Boolean(options.force), forceSteps, verify: Boolean(options.verify) },
    settings,
    helper: {
      command: [site.node, ...program],
      modules: modules.filter((module) => module !== undefined),
      job: followUpJob(site, settings),
    },
  };
}

/** Fixes what the profile and the present folder add to a step, as its tasks' identities must hold that too. */
async function freeze(client: Client, step: Step): Promise<Step> {
  try {
    const { spec } = await client.dryRun({
      ...step.job,
      ...(step.code ? { cmd: ["node"] } : {}),
      ...(step.each ? { array: "0-1" } : {}),
    });
    if (spec.array && !step.each)
      throw new SpecError("asks for an array. Fan out with each.", { path: ["script"] });
    const { cwd, env, setup, script, loginShell, inheritEnv } = spec;
    return { ...step, job: { ...step.job, cwd, env, setup, script, loginShell, inheritEnv } };
  } catch (error) {
    throw error instanceof SpecError && !error.place && step.locate
      ? error.at(step.locate(error.path))
      : error;
  }
}

async function runDirOf(host: Host, written: string): Promise<string> {
  const { home, user } = await host.info();
  const expanded = written.replace(/^~(?=\/|$)/, () => home).replace(/\$(USER\b|\{USER\})/g, () => user);
  const path = host.alias === null ? realPathOf(expanded) : posix.resolve(home, expanded);
  const refuse = (problem: string) => new SpecError(problem, { place: "--run-dir" });
  if (!written || /\p{Cc}/u.test(path))
    throw refuse(`${JSON.stringify(written)} cannot be a run folder. Give another.`);
  if ((await host.stat(path))?.isDirectory === false) throw refuse(`${path} is a file. Give a folder.`);
  return path;
}

/** One spelling for a folder, which need not exist yet. */
export function realPathOf(written: string): string {
  const path = posix.resolve(written);
  return existsSync(path)
    ? realpathSync(path)
    : posix.join(realPathOf(posix.dirname(path)), posix.basename(path));
}

/** Small, whatever the defaults ask for. */
function followUpJob({ preset, scheduler }: Site, { defaults, followUp }: PortableSettings): JobInput {
  const usual = { ...preset?.defaults, ...defaults };
  const least = {
    gpus: 0,
    nodes: 1,
    tasks: 1,
    tasksPerNode: 1,
    exclusive: false,
    setup: [],
    mail: { on: ["NONE"] },
  };
  const small = {
    ...Object.fromEntries(Object.entries(least).filter(([key]) => key in usual)),
    // A scheduler that limits without a kill limits address space, of which Node reserves much.
    ...{ cpus: 1, mem: scheduler.readFailure ? "2G" : "512M", time: "15m" },
    // Node's options may name files, or ask for memory, that suit only the user's own program.
    env: { NODE_OPTIONS: "" },
  };
  return JSON.parse(
    JSON.stringify(mergeJobSettings(parseJobSettings(small), parseJobSettings(followUp ?? {}))),
  );
}

/** Three syllables, to be easy to say and to type. */
function randomWord(): string {
  const pick = (letters: string) => letters[randomInt(letters.length)];
  return Array.from({ length: 3 }, () => `${pick("bdfghjkmnprstvz")}${pick("aeiou")}`).join("");
}
