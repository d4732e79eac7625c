import { posix } from "node:path";
import { type JobSpec, type Managed, SpecError } from "@hpc/core";
import { jobName, quoteInline } from "@hpc/core/script";
import { findBadDependency, formatDependencies } from "./control.ts";
import { environmentLines } from "./environment.ts";
import { isPlainPath, withoutHost } from "./log-path.ts";
import type { Native } from "./native.ts";
import { formatOrders } from "./orders.ts";
import type { Part } from "./requests.ts";
import { safeName, withToken } from "./token.ts";
import { formatOption } from "./words.ts";

/** What a script that the client follows needs beside the job's requests. */
export function managedPart(
  spec: JobSpec,
  managed: Managed,
  native: Native,
): Part & { name: string; body: string } {
  const { array, directory, log, dependencies = [] } = managed;
  const problem = findBadDependency(dependencies);
  if (problem) throw new SpecError(problem, { path: ["dependency"] });
  const predecessors = [formatDependencies(dependencies), spec.dependency].filter(Boolean).join(",");
  const environment = spec.inheritEnv === false ? undefined : posix.join(directory, "environment");
  const isPlain = isPlainPath(directory) && isPlainPath(log);
  const step = /^\d+-\d+:(\d+)(%|$)/.exec(spec.array ?? "")?.[1];
  const lines = [
    formatOrders({ environment, delaySeconds: managed.delaySeconds || undefined }),
    ...(isPlain ? [] : [`cd ${quoteInline(directory)} && exec >>${quoteInline(log)} 2>&1 || exit 73`]),
    ...(environment ? environmentLines(environment, array?.size ?? 1) : []),
    ...(array ? ["_hpc_task_suffix=.$SGE_TASK_ID"] : []),
    // Scripts use the step as the size of a task's share, and a submission's own is always 1.
    ...(step ? [`export SGE_TASK_STEPSIZE=${step}`] : []),
  ];
  return {
    name: `-N ${withToken(safeName(jobName(spec)), managed.token)}`,
    directives: [
      formatOption("-wd", isPlain ? directory : "/"),
      formatOption("-o", isPlain ? withoutHost(log) : "/dev/null"),
      "-j y",
      array && `-t 1-${array.size}`,
      array?.maxParallel && `-tc ${array.maxParallel}`,
      predecessors && `-hold_jid ${predecessors}`,
      managed.held && "-h",
      managed.noRequeue && !native.find("-r") && "-r n",
    ],
    warnings: [
      dependencies.some(({ taskIndex }) => taskIndex !== undefined) &&
        "dependency: Grid Engine cannot wait for one task, so the job waits for that task's whole array.",
    ],
    body: `${lines.join("\n")}\n\n${managed.body}`,
  };
}
