import { type Allocation, Duration, type ListedJob } from "@hpc/core";
import type { LsfOptions } from "./options.ts";
import { toReport } from "./reports.ts";
import type { Row } from "./row.ts";
import { readCount, readSeconds } from "./values.ts";

/** A report, and what a view of the whole cluster shows beside it. */
export function toListed(row: Row, now: Date, options: LsfOptions): ListedJob {
  const report = toReport(row, now, options);
  const gpus = readCount(row.gpu_num);
  const listed: ListedJob = {
    ...report,
    cpus: report.cpus ?? readCount(row.nreq_slot),
    gpus,
    account: row.proj_name,
    qos: row.service_class,
    priority: readCount(row.job_priority),
  };
  const hosts = report.state === "QUEUED" ? [] : readHosts(row.exec_host);
  if (hosts.length === 0) return listed;
  const seconds = readSeconds(row.run_time);
  return {
    ...listed,
    nodes: hosts.length,
    // No source says whether gpu_num counts for each host or for all.
    ...(hosts.length === 1
      ? { hosts: hosts.map((host) => ({ ...host, gpus })) }
      : { hosts, gpus: undefined }),
    elapsed: seconds === undefined ? undefined : Duration.seconds(seconds),
  };
}

/** Reads `a:a:b`, or the short `2*a:1*b`. */
function readHosts(list = ""): Allocation[] {
  const slots = new Map<string, number>();
  for (const [, count = 1, name = ""] of list.matchAll(/(?:(\d+)\*)?([^:*]+)/g))
    slots.set(name, (slots.get(name) ?? 0) + Number(count));
  return [...slots].map(([name, cpus]) => ({ name, cpus }));
}
