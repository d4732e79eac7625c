import { posix } from "node:path";
import { type JobSpec, type Managed, type Rendered, type RenderOptions, SpecError } from "@hpc/core";
import { jobName, parseArray, quoteInline, renderBody, snakeCase } from "@hpc/core/script";
import { markName, safeName } from "./job-name.ts";
import { toPjmPattern } from "./log-path.ts";
import type { Machine } from "./machines.ts";
import { formatWishes, readNative } from "./native.ts";
import { machineOf, type PjmOptions } from "./options.ts";
import type { Request } from "./pjsub-options.ts";
import { resourceWarnings, resourceWishes, type Wish } from "./resources.ts";
import { runtime } from "./runtime.ts";

interface Part {
  wishes: Wish[];
  body: string;
  warnings: string[];
}

const MAX_BULK_NUMBER = 999_999;
/** Where the working folder is staged to. */
const STAGE = "work";
/** K's one resource group whose nodes see the shared disks. */
const UNSTAGED_GROUP = "micro";

const EDGES = ["afterSuccess", "afterFailure", "afterStarted", "after"] as const;

export function render(spec: JobSpec, { managed, options = {} }: RenderOptions<PjmOptions> = {}): Rendered {
  if (spec.dependency) {
    throw new SpecError("PJM cannot make one job wait for another. Use after_success or after.", {
      path: ["dependency"],
    });
  }
  const machine = machineOf(options);
  const isStaged = Boolean(machine.staging) && spec.partition !== UNSTAGED_GROUP;
  const native = readNative(spec, managed !== undefined);
  const part = managed
    ? managedPart(spec, managed, machine, isStaged, native)
    : standalonePart(spec, isStaged, native);
  const wishes = [...resourceWishes(spec, machine, options.gpuResource), ...part.wishes];
  const directives = [...formatWishes(wishes, native), ...native.map(({ text }) => text)];
  const header = ["#!/bin/bash", ...directives.map((directive) => `#PJM ${directive}`)].join("\n");
  return {
    script: `${header}\n\n${part.body}`,
    warnings: [...resourceWarnings(spec, machine, options.gpuResource), ...part.warnings],
  };
}

function managedPart(
  spec: JobSpec,
  managed: Managed,
  machine: Machine,
  isStaged: boolean,
  native: readonly Request[],
): Part {
  const { array, log } = managed;
  if (isStaged) {
    throw new SpecError(
      `a staged job cannot reach its folder, where hpc keeps its state. Use the partition ${UNSTAGED_GROUP}, or give pjsub the script that hpc render prints.`,
      { path: ["partition"] },
    );
  }
  if (managed.held || managed.delaySeconds || managed.dependencies?.length) {
    throw new SpecError(
      "PJM cannot submit a job held, delayed or waiting for another. Submit it when it is due.",
    );
  }
  // Each sub-job would empty a shared -o file, so the script appends to the log by itself.
  const output = array ? posix.join(managed.directory, "pjm.log") : log;
  if (output.includes("%")) {
    throw new SpecError(
      `PJM would take the % in ${output} for a pattern. Set jobs_dir to a path without one.`,
    );
  }
  return {
    wishes: [
      ["-N", markName(jobName(spec), managed.token, machine.listing)],
      ...(array ? bulkWishes(0, array.size - 1) : []),
      ["-o", output],
      ["-j", true],
      // A job cannot tell that PJM has restarted it, so the client alone runs it again.
      ["--norestart", !native.some(({ key }) => key === "--restart")],
    ],
    body: array ? `exec >>${quoteInline(log)} 2>&1\n${managed.body}` : managed.body,
    warnings: [],
  };
}

function standalonePart(spec: JobSpec, isStaged: boolean, native: readonly Request[]): Part {
  const { name, cwd, stdout, stderr } = spec;
  const range = spec.array ? parseArray(spec.array) : undefined;
  const [first = 0, last = 0] = [range?.ids[0], range?.ids.at(-1)];
  if (range && last - first + 1 !== range.ids.length) {
    throw new SpecError("has gaps, and a bulk job's numbers cannot. Give one range, or use hpc submit.", {
      path: ["array"],
    });
  }
  // pjsub reads a relative path from the folder that it is run in.
  const log = (key: "stdout" | "stderr", path?: string) =>
    path && toPjmPattern(cwd && !path.startsWith("/") ? posix.join(cwd, path) : path, key, Boolean(range));
  const stagesFolder = isStaged && !native.some(({ key }) => key.startsWith("--stgin"));
  const edges = EDGES.filter((key) => spec[key]?.length).map(snakeCase);
  return {
    wishes: [
      ["-N", safeName(jobName(spec)), name ? "name" : undefined],
      ...(range ? bulkWishes(first, last) : []),
      ["-o", log("stdout", stdout), "stdout"],
      ["-e", stderr !== stdout && log("stderr", stderr), "stderr"],
      ["-j", Boolean(stdout) && (stderr ?? stdout) === stdout && !native.some(({ key }) => key === "-e")],
      ...(stagesFolder ? stagingWishes(cwd ?? ".") : []),
    ],
    body: renderBody(stagesFolder ? { ...spec, cwd: STAGE } : spec, runtime),
    warnings: [
      name &&
        safeName(name) !== name &&
        `name: PJM gets ${safeName(name)}, as it takes only plain, short names.`,
      range?.maxParallel && "array: a bulk job has no cap on running tasks. Use hpc submit.",
      spec.maxParallel && "max_parallel: a bulk job has no cap on running tasks. Use hpc submit.",
      (spec.pack ?? 1) > 1 &&
        "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
      stagesFolder && "cwd: three levels of the folder are staged in, and only its top level is staged out.",
      ...edges.map((key) => `${key}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit.`),
    ].filter((warning) => typeof warning === "string"),
  };
}

function bulkWishes(first: number, last: number): Wish[] {
  if (last > MAX_BULK_NUMBER) {
    throw new SpecError(`${last} is past PJM's last bulk number, ${MAX_BULK_NUMBER}. Use lower ones.`, {
      path: ["array"],
    });
  }
  return [
    ["--bulk", true, "array"],
    ["--sparam", `${first}-${last}`, "array"],
  ];
}

function stagingWishes(folder: string): Wish[] {
  if (/[\s*?%]/.test(folder)) {
    throw new SpecError(`${JSON.stringify(folder)} cannot be staged. Use a path with no space, *, ? or %.`, {
      path: ["cwd"],
    });
  }
  return [
    ["--stg-transfiles", "all"],
    ["--stgin-dir", `${folder} ./${STAGE} recursive=3`],
    ["--stgout", `./${STAGE}/* ${folder}/`],
  ];
}
