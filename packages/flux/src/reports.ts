import { Duration, type JobReport, type ListedJob } from "@hpc/core";
import { hostsOf } from "./allocations.ts";
import type { JobRecord } from "./listing.ts";
import type { Amounts } from "./resource-set.ts";
import { judge } from "./states.ts";
import { splitToken } from "./token.ts";

/** A time or a limit beyond this is garbled. */
const MAX_SECONDS = 2 ** 40;

export function toReport(record: JobRecord, spellings: readonly string[] = []): JobReport {
  const { jobid, state, result, duration = 0 } = record;
  const { name, token } = splitToken(record.name ?? "");
  const aliases = spellings.filter((spelling) => spelling !== jobid);
  const date = (seconds?: number) => seconds && Math.abs(seconds) < MAX_SECONDS && new Date(seconds * 1000);
  const details = {
    aliases: aliases.length && aliases,
    name,
    user: record.username,
    partition: record.queue,
    submittedAt: date(record.t_submit),
    startedAt: date(record.t_run),
    finishedAt: state === "INACTIVE" && date(record.t_cleanup),
    estimatedStartAt: state === "SCHED" && date(record.annotations?.sched?.t_estimate),
    nodes: record.nnodes,
    cpus: record.ncores,
    time: duration > 0 && duration < MAX_SECONDS && Duration.seconds(duration),
    cwd: record.cwd,
  };
  return {
    schedulerJobId: jobid,
    token,
    rawState: result || state,
    ...judge(record),
    ...Object.fromEntries(Object.entries(details).filter(([, value]) => value)),
  };
}

/** A report, and what a view of the whole cluster shows beside it. */
export function toListed(
  record: JobRecord,
  spellings?: readonly string[],
  nodes?: ReadonlyMap<string, Amounts>,
): ListedJob {
  const hosts = hostsOf(record, nodes);
  const gpus = hosts.reduce((sum, host) => sum + (host.gpus ?? 0), 0);
  return {
    ...toReport(record, spellings),
    account: record.bank || record.project || undefined,
    priority: record.priority,
    ...(hosts.length > 0 && { hosts }),
    ...(gpus > 0 && { gpus }),
  };
}
