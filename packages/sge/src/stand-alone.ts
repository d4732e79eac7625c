import { posix } from "node:path";
import type { JobSpec } from "@hpc/core";
import { formatArray, jobName, parseArray, renderBody } from "@hpc/core/script";
import { isPlainPath, toSgePath } from "./log-path.ts";
import type { Native } from "./native.ts";
import { withNote } from "./notes.ts";
import type { Part } from "./requests.ts";
import { runtime, SHIELD } from "./runtime.ts";
import { safeName } from "./token.ts";
import { formatOption } from "./words.ts";

const EDGES = {
  afterSuccess: "after_success",
  afterFailure: "after_failure",
  afterStarted: "after_started",
  after: "after",
} as const;

/** What a script that runs by hand needs beside the job's requests. */
export function standAlone(spec: JobSpec, native: Native): Part & { name: string | false; body: string } {
  const { cwd, stdout, stderr, dependency } = spec;
  const name = safeName(jobName(spec));
  const array = arrayOf(spec);
  const isEntered = cwd?.startsWith("/") && isPlainPath(cwd);
  const log = (flag: string, key: "stdout" | "stderr", pattern: string) => {
    const path =
      !cwd || isEntered || pattern.startsWith("/") ? pattern : posix.join(cwd.replaceAll("%", "%%"), pattern);
    return formatOption(flag, toSgePath(path, Boolean(spec.array), [key]));
  };
  const inherits = spec.inheritEnv !== false;
  const body = [
    // Grid Engine starts a login shell, whose profile replaces the PATH that -V passed.
    ...(inherits ? ["PATH=${SGE_O_PATH:-$PATH}"] : []),
    ...array.lines,
    // Warnings go to the whole process group, and must not end this shell under the program.
    "trap : USR1 USR2 XCPU",
    `(\n${renderBody(spec, { ...runtime, prelude: [] })})`,
    "_hpc_code=$?",
    SHIELD,
    'exit "$_hpc_code"',
  ];
  return {
    name: !native.find("-N") && `-N ${name}`,
    directives: [
      cwd && isEntered ? formatOption("-wd", cwd) : !native.find("-wd") && "-cwd",
      inherits && "-V",
      ...array.directives,
      stdout && log("-o", "stdout", stdout),
      stderr ? log("-e", "stderr", stderr) : stdout && !native.find("-e") && "-j y",
      dependency && `-hold_jid ${dependency}`,
    ],
    warnings: [
      spec.name &&
        name !== spec.name &&
        `name: Grid Engine takes few characters in a name, so the job is called ${name}.`,
      (spec.pack ?? 1) > 1 &&
        "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
      spec.maxParallel && !spec.array && "max_parallel: the job has no array to cap.",
      ...(["stdout", "stderr"] as const).map(
        (key) =>
          array.lines.length > 0 &&
          spec[key]?.includes("%a") &&
          `${key}: Grid Engine counts these tasks from 1, so %a is a task's place in the array and not its id.`,
      ),
      ...Object.entries(EDGES).map(
        ([key, written]) =>
          spec[key as keyof typeof EDGES]?.length &&
          `${written}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with Grid Engine's ids.`,
      ),
    ],
    body: `${body.join("\n")}\n`,
  };
}

/** `-t` takes one range from 1 up. Any other set of ids is counted from 1, and looked up by the script. */
function arrayOf({ array, maxParallel }: JobSpec): { directives: unknown[]; lines: string[] } {
  if (!array) return { directives: [], lines: [] };
  const { ids, maxParallel: cap } = parseArray(array);
  const limit = Math.min(cap ?? Number.POSITIVE_INFINITY, maxParallel ?? Number.POSITIVE_INFINITY);
  const concurrency = Number.isFinite(limit) && `-tc ${limit}`;
  const [first = 0, second = first + 1] = ids;
  const step = second - first;
  const isEven = ids.every((id, at) => id === first + at * step);
  const range = `${first}-${ids.at(-1)}${step > 1 ? `:${step}` : ""}`;
  if (isEven && first > 0) return { directives: [`-t ${range}`, concurrency], lines: [] };
  const lookup = isEven
    ? `SGE_TASK_ID=$(((SGE_TASK_ID - 1) * ${step}))`
    : `_hpc_ids=(${ids.join(" ")}); SGE_TASK_ID=\${_hpc_ids[SGE_TASK_ID - 1]}`;
  return {
    directives: [withNote(`-t 1-${ids.length}`, { array: isEven ? range : formatArray(ids) }), concurrency],
    // Under hpc submit, the variables already hold the true ids.
    lines: [`if [ "\${SGE_TASK_FIRST-}-\${SGE_TASK_LAST-}" = 1-${ids.length} ]; then ${lookup}; fi`],
  };
}
