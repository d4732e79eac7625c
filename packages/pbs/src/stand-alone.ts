import { posix } from "node:path";
import { type JobSpec, SpecError } from "@hpc/core";
import { formatArray, jobName, parseArray, quoteInline, renderBody, snakeCase } from "@hpc/core/script";
import type { Flavour } from "./options.ts";
import { dependOptions } from "./requests.ts";
import { runtime } from "./runtime.ts";
import { option, type QsubOption } from "./words.ts";

/** What sets a stand-alone script and a managed one apart. `setup` comes between the directives and the body. */
export interface Parts {
  options: QsubOption[];
  setup: string[];
  body: string;
  warnings: string[];
}

const EDGES = ["afterSuccess", "afterFailure", "afterStarted", "after"] as const;

export function standAloneParts(spec: JobSpec, flavour: Flavour, native: QsubOption[]): Parts {
  const logs = logging(spec, flavour);
  const prelude = [
    // Jobs start in the home folder, unless Torque's -d names another.
    'cd "${PBS_O_INITDIR:-${PBS_O_WORKDIR:-.}}" || exit',
    ...logs.lines,
  ];
  const taskIndex = flavour === "pro" ? "PBS_ARRAY_INDEX" : "PBS_ARRAYID";
  const isJoined = spec.stdout && !spec.stderr && !native.some(({ name }) => name === "-e" || name === "-j");
  return {
    options: [
      ...arrayOptions(spec, flavour),
      ...logs.options,
      ...(isJoined ? [option("-j", "oe")] : []),
      ...dependOptions(spec, [], flavour),
      ...(spec.inheritEnv === false ? [] : [option("-V")]),
      ...native,
    ],
    setup: [],
    body: renderBody(spec, { ...runtime, taskIndex, prelude }),
    warnings: warningsOf(spec),
  };
}

/** qsub refuses other characters, or takes a colon for a host's name, and Torque expands the path as a shell would. */
export function isPlainPath(path: string): boolean {
  return /^[\w./@+%=-]([\w ./@+%=-]*[\w.@+%=-])?$/.test(path);
}

function arrayOptions(spec: JobSpec, flavour: Flavour): QsubOption[] {
  if (!spec.array) return [];
  const { ids, maxParallel } = parseArray(spec.array);
  const caps = [spec.maxParallel, maxParallel].filter((cap) => typeof cap === "number");
  const cap = caps.length ? `%${Math.min(...caps)}` : "";
  if (flavour === "torque") return [option("-t", formatArray(ids) + cap)];
  const [first = 0, second = first] = ids;
  const step = second - first;
  if (step > 0 && ids.every((id, at) => id === first + at * step))
    return [option("-J", `${first}-${ids.at(-1)}${step > 1 ? `:${step}` : ""}${cap}`)];
  throw new SpecError(
    `${JSON.stringify(spec.array)} is not two or more evenly spaced tasks, which is all that a PBS Pro script can hold. Use hpc submit, or write it like 0-20:5.`,
    { path: ["array"] },
  );
}

/** A path that a directive cannot say is opened by the script. */
function logging(spec: JobSpec, flavour: Flavour): { options: QsubOption[]; lines: string[] } {
  const options: QsubOption[] = [];
  const lines: string[] = [];
  for (const [key, flag, stream] of [
    ["stdout", "-o", 1],
    ["stderr", "-e", 2],
  ] as const) {
    const pattern = spec[key];
    if (pattern === undefined) continue;
    const folder = posix.isAbsolute(pattern) ? undefined : spec.cwd?.replaceAll("%", "%%");
    const parts = (folder ? `${folder}/${pattern}` : pattern).split(/(%[jAaxuN%])/);
    const isShared = key === "stderr" && pattern === spec.stdout;
    const directive = directivePath(parts, spec, flavour);
    if (directive) options.push(isShared ? option("-j", "oe") : option(flag, directive));
    else if (!isShared) {
      const join = key === "stdout" && (spec.stderr ?? pattern) === pattern ? " 2>&1" : "";
      lines.push(`exec ${stream}>${shellPath(parts, spec)}${join}`);
    }
  }
  return { options, lines };
}

function directivePath(parts: string[], { array }: JobSpec, flavour: Flavour): string | undefined {
  // Torque adds each task's index to the name.
  if (array && flavour === "torque") return undefined;
  const known: Record<string, string | undefined> = {
    "%%": "%",
    "%a": array && "^array_index^",
    "%j": flavour === "torque" ? "$PBS_JOBID" : undefined,
  };
  const words = parts.map((part, at) => (at % 2 ? known[part] : part));
  return isPlainPath(parts.join("")) && !words.includes(undefined) ? words.join("") : undefined;
}

function shellPath(parts: string[], spec: JobSpec): string {
  const values: Record<string, string> = {
    "%%": "%",
    "%j": `"${runtime.runId}"`,
    "%A": '"$HPC_JOB_ID"',
    "%a": '"${HPC_TASK_ID:-0}"',
    "%x": quoteInline(jobName(spec).replaceAll("/", "_")),
    "%u": '"$USER"',
    "%N": '"${HOSTNAME%%.*}"',
  };
  return parts.map((part, at) => (at % 2 ? values[part] : part && quoteInline(part))).join("");
}

function warningsOf(spec: JobSpec): string[] {
  const edges = EDGES.filter((key) => spec[key]?.length).map(snakeCase);
  return [
    (spec.pack ?? 1) > 1 &&
      "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
    spec.maxParallel && !spec.array && "max_parallel: the job has no array to cap.",
    ...edges.map(
      (key) =>
        `${key}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with PBS's ids.`,
    ),
  ].filter((warning) => typeof warning === "string");
}
