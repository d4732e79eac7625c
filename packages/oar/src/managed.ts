import { posix } from "node:path";
import { type Managed, SpecError } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";
import { type Directive, isInert } from "./directives.ts";
import { isLogPath } from "./log-path.ts";
import { formatNote } from "./notes.ts";
import type { Part } from "./part.ts";

/** OAR resubmits an idempotent job that exits with 99, and a site's rules can make any job idempotent. */
const SHIELD = `trap '[ "$?" != 99 ] || exit 98' EXIT`;

export function managedPart(managed: Managed, native: readonly Directive[]): Part {
  const { array, directory, dependencies = [] } = managed;
  refuseUndeclared(managed);
  const log = posix.relative(directory, managed.log);
  const isDirect = isInert(directory) && isLogPath(log) && !log.includes("%");
  const idempotent = native.filter(({ name, value }) => name === "type" && value === "idempotent");
  return {
    directives: [
      ...(isDirect
        ? [`-d ${directory}`, `-O ${log}`, `-E ${log}`]
        : ["-d /", "-O /dev/null", "-E /dev/null"]),
      ...(array ? [`--array ${array.size}`] : []),
      ...(managed.held ? ["--hold"] : []),
    ],
    native: managed.noRequeue ? native.filter((each) => !idempotent.includes(each)) : native,
    notes: [
      formatNote("token", managed.token),
      // -a takes each task's own job id, which only `submit` can look up.
      ...dependencies.map(({ schedulerJobId, taskIndex }) =>
        formatNote("after", taskIndex === undefined ? schedulerJobId : `${schedulerJobId} ${taskIndex}`),
      ),
    ],
    opening: [
      ...(isDirect
        ? []
        : [`exec >>${quoteInline(managed.log)} 2>&1`, `cd ${quoteInline(directory)} || exit`]),
      SHIELD,
    ],
    body: managed.body,
    warnings: idempotent.length
      ? [
          managed.noRequeue
            ? "native: -t idempotent is left out, because on_preempt resubmits this job."
            : "native: exit status 99 does not make OAR resubmit a job that hpc follows. Use retry with on_exit_codes.",
        ]
      : [],
  };
}

function refuseUndeclared({ array, delaySeconds, dependencies = [] }: Managed): void {
  if (delaySeconds) throw new SpecError("OAR cannot delay a job's start. Submit it later.");
  if (array?.maxParallel) throw new SpecError("OAR cannot cap an array.", { path: ["maxParallel"] });
  const unfit = dependencies.find(({ condition }) => condition !== "any");
  if (unfit) throw new SpecError(`OAR cannot wait for the condition ${unfit.condition}, only for any end.`);
}
