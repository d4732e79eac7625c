import type { JobReport, ListedJob } from "@hpc/core";
import { hostsOf, type Placements } from "./allocations.ts";
import type { JobRecord } from "./records.ts";
import { readInteger, readTime } from "./units.ts";

/** Adds to a report what a view of the whole cluster shows. A copy of each would slow a large survey. */
export function toListed(
  record: JobRecord,
  report: JobReport,
  gpuResource?: string,
  placements?: Placements,
): ListedJob {
  const { attributes } = record;
  const project = attributes.get("project");
  const listed: ListedJob = Object.assign(report, {
    account: attributes.get("Account_Name") ?? (project === "_pbs_project_default" ? undefined : project),
    qos: attributes.get("Resource_List.qos"),
    priority: readInteger(attributes.get("Priority")),
  });
  // A job that was requeued keeps the marks of its last run.
  if (report.state === "QUEUED") return listed;
  listed.elapsed = readTime(attributes.get("resources_used.walltime"));
  const hosts = hostsOf(record, placements, gpuResource);
  if (hosts.length === 0) return listed;
  const total = (key: "cpus" | "gpus") => hosts.reduce((sum, host) => sum + (host[key] ?? 0), 0) || undefined;
  // A report counts chunks as nodes, and several may share one.
  const mem = report.mem?.scale((report.nodes ?? 1) / hosts.length);
  const [cpus, gpus] = [total("cpus") ?? report.cpus, total("gpus") ?? report.gpus];
  return Object.assign(listed, { hosts, nodes: hosts.length, cpus, gpus, mem });
}
