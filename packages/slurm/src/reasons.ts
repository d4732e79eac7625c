import type { Facts } from "./record.ts";

const SMALLER = "Cancel it, and submit it again with a smaller request or to another partition or QOS.";

/** Why a job waits, and the remedy if it can never start as it stands. The first that matches counts. */
const REASONS: readonly (readonly [code: RegExp, reason: string, remedy?: string])[] = [
  [/^Priority$/, "Jobs with a higher priority are ahead of it"],
  [/^Resources$/, "It waits for resources to become free"],
  [/^Dependency$/, "It waits for another job"],
  [/^BeginTime$/, "Its earliest start time has not come"],
  [/^JobArrayTaskLimit$/, "The array already runs as many tasks as it may"],
  [/^JobHeldUser$/, "It is held until released"],
  [/^JobHeldAdmin$/, "An administrator holds it"],
  [/^(Prolog|Cleaning|SchedDefer)$/, "Slurm is getting ready to start it"],
  [/^Licenses$/, "It waits for a licence"],
  [/^Reservation$/, "It waits for its reservation"],
  [/^Partition(Down|Inactive)$/, "Its partition is closed for now"],
  [
    /Reserved for maintenance/i,
    "It could not finish before planned maintenance; a shorter time limit may fit",
  ],
  [
    /^(ReqNodeNotAvail|NodeDown|Nodes required for job are)/,
    "Nodes that it needs are down, drained or reserved",
  ],
  [/^BurstBuffer/, "It waits for its burst buffer"],
  [
    /^DependencyNeverSatisfied$/,
    "A job that it waits for did not end as required",
    "Cancel it, or submit it again without that dependency.",
  ],
  [
    /^PartitionTimeLimit$/,
    "It asks for more time than its partition allows",
    "Ask for less time or choose another partition; sinfo -o '%P %l' shows the limits.",
  ],
  [
    /^PartitionNodeLimit$/,
    "It asks for a number of nodes that its partition does not allow",
    "Change nodes or choose another partition; sinfo -o '%P %s %D' shows the limits.",
  ],
  [/^(PartitionConfig|BadConstraints|MaxMemPerLimit)$/, "No node of its partition fits its request", SMALLER],
  [
    /^(Invalid(Account|QOS)|(Account|QOS)NotAllowed)$|not permitted to use this partition/,
    "Its account or QOS is not valid for its partition",
    "Choose another account, QOS or partition; sacctmgr show assoc user=$USER lists yours.",
  ],
  [/^Reservation(Deleted|Invalid)$/, "Its reservation is gone", "Submit it again without that reservation."],
  [
    /^JobHoldMaxRequeue$|launch.failed.requeued.held/i,
    "Slurm could not start it, and holds it",
    "Release it to try again, or tell the site's administrators.",
  ],
  [/^(QOS|Assoc)Max\w*Per(Job|Node)/, "It asks for more than one job may have", SMALLER],
  [
    /^QOSMin/,
    "It asks for less than its QOS requires",
    "Submit it again with a larger request, or with another QOS or partition.",
  ],
  [
    /^(QOS|Assoc)Grp\w*(?<!Run)Minutes|^QOSUsageThreshold$/,
    "Too little is left of the allowance that it is charged to",
  ],
  [
    /^(QOS|Assoc|Max\w+Per(Account|User)$|AccountingPolicy$)/,
    "It waits under a limit on what its user or account may use at once",
  ],
];

/** Slurm's reason for a pending job, in plain words. */
export function explainWait(code: string | undefined): Pick<Facts, "reason" | "remedy"> {
  if (!code || code === "None") return {};
  const [, reason, remedy] = REASONS.find(([pattern]) => pattern.test(code)) ?? [];
  const words = code.replace(/\p{Cc}/gu, " ");
  return {
    reason: reason ? `${reason} (${words}).` : `Slurm gives this reason: ${words}.`,
    ...(remedy && { remedy }),
  };
}
