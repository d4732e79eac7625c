import type { Run } from "./commands.ts";
import { expandHosts } from "./host-list.ts";
import { hostsOf } from "./listing.ts";
import { groupBy } from "./match.ts";
import type { JobRecord } from "./record.ts";
import { type Row, readTable } from "./table.ts";

/** sstat asks the controller about each job in turn, and then the nodes of each step. */
const MAX_JOBS = 500;

/** One call of sstat: what the running steps have used so far. A job that it says nothing of is left out. */
export async function askSteps(run: Run, jobs: readonly JobRecord[]): Promise<Map<JobRecord, Row[]>> {
  const asked = jobs.slice(0, MAX_JOBS);
  if (asked.length === 0) return new Map();
  const result = await run("sstat", [
    ...["--allsteps", "--parsable", "--noconvert", `--jobs=${asked.map(({ runId }) => runId).join(",")}`],
    "--format=JobID,Nodelist,MaxRSS,TRESUsageInTot,TRESUsageOutTot",
  ]);
  // It prints no text of a user's, and complains of a job that has just ended without spoiling the rest.
  const table = result.outcome === "exited" ? readTable(result.stdout, "|") : null;
  const byRun = groupBy(table?.rows ?? [], ({ jobid }) => jobid?.split(".")[0]);
  return new Map(
    asked.flatMap((job) => {
      const hosts = new Set(hostsOf(job));
      const steps = (byRun.get(job.runId ?? "") ?? []).flatMap((row) => {
        const nodes = expandHosts(row.nodelist ?? "");
        // It has no --clusters, and the local cluster may have another job of this number.
        if (!nodes?.every((node) => hosts.has(node))) return [];
        const { jobid, maxrss, tresusageintot, tresusageouttot } = row;
        return { jobid, maxrss, tresusageintot, tresusageouttot, nnodes: String(nodes.length) };
      });
      return steps.length ? [[job, steps]] : [];
    }),
  );
}
