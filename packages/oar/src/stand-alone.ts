import { posix } from "node:path";
import type { JobSpec } from "@hpc/core";
import { parseArray, renderBody } from "@hpc/core/script";
import { type Directive, isInert } from "./directives.ts";
import { toOarPattern } from "./log-path.ts";
import { formatNote } from "./notes.ts";
import type { Part } from "./part.ts";
import { runtime } from "./runtime.ts";

const EDGES = {
  afterSuccess: "after_success",
  afterFailure: "after_failure",
  afterStarted: "after_started",
  after: "after",
} as const;

export function standalonePart(spec: JobSpec, native: readonly Directive[]): Part {
  const { array, cwd = "" } = spec;
  const ids = array ? parseArray(array).ids : [];
  const range = array?.replace(/%.*/, "");
  // OAR counts tasks from 1 with no gaps, so other ids are looked up.
  const isMapped = range !== undefined && range !== `1-${ids.length}`;
  // A relative -d would start from a folder of OAR's own. The body enters the folder anyway.
  const hasFolder = cwd.startsWith("/") && isInert(cwd);
  const log = (key: "stdout" | "stderr") => {
    const pattern = spec[key];
    if (!pattern) return undefined;
    const isComplete = hasFolder || !cwd || pattern.startsWith("/");
    return toOarPattern(
      isComplete ? pattern : posix.join(cwd.replaceAll("%", "%%"), pattern),
      key,
      Boolean(array),
    );
  };
  const [stdout, stderr] = [log("stdout"), log("stderr")];
  const errorPath = (stderr ?? stdout)?.path;
  return {
    directives: [
      ...(hasFolder ? [`-d ${cwd}`] : []),
      ...(stdout ? [`-O ${stdout.path}`] : []),
      ...(errorPath ? [`-E ${errorPath}`] : []),
      ...(array ? [`--array ${ids.length}`] : []),
    ],
    native,
    notes: isMapped ? [formatNote("tasks", range)] : [],
    opening: isMapped
      ? [`_hpc_tasks=(${ids.join(" ")})`, "_hpc_task=${_hpc_tasks[OAR_ARRAY_INDEX - 1]}"]
      : [],
    body: renderBody(spec, isMapped ? { ...runtime, taskIndex: "_hpc_task" } : runtime),
    warnings: [...(stdout?.warnings ?? []), ...(stderr?.warnings ?? []), ...warnings(spec)],
  };
}

function warnings(spec: JobSpec): string[] {
  const edges = Object.entries(EDGES).filter(([key]) => spec[key as keyof typeof EDGES]?.length);
  const noCap = "OAR cannot cap how many tasks run at once.";
  return [
    spec.array?.includes("%") && `array: ${noCap}`,
    spec.maxParallel && `max_parallel: ${noCap}`,
    (spec.pack ?? 1) > 1 &&
      "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
    spec.inheritEnv && "inherit_env: oarsub passes on no variables. Use hpc submit, or the key env.",
    ...edges.map(
      ([, key]) =>
        `${key}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with OAR's ids.`,
    ),
  ].filter((warning) => typeof warning === "string");
}
