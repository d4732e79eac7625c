import type { Answer, Entry, EntryRequest, JobAddress } from "@hpc/core";
import { quote } from "@hpc/core/script";
import type { Run } from "./commands.ts";
import { listJobs, recordsOf } from "./oarstat.ts";
import type { OarOptions } from "./options.ts";
import { select } from "./selection.ts";

/** oarsh joins the job's cpuset, and so shares its cores and GPUs. `oarsub -C` would give only a shell. */
export async function enter(
  run: Run,
  options: OarOptions,
  job: JobAddress,
  { command, terminal, node }: EntryRequest,
): Promise<Answer<Entry>> {
  const refuse = (message: string) => ({ outcome: "unanswered", message }) as const;
  const listing = await listJobs(run, select([job]));
  if (listing.outcome === "unanswered") return listing;
  const { schedulerJobId } = job;
  const own = recordsOf(listing.records, job);
  if (own.length === 0) return refuse(listing.partial ?? `OAR knows no job ${schedulerJobId}.`);
  const [record, rival] = own.filter(({ state }) => state === "Running");
  if (!record) return refuse(`Job ${schedulerJobId} is not running: it is ${own.at(-1)?.state}.`);
  if (rival) return refuse(`Job ${schedulerJobId} is an array with several tasks running. Name one.`);
  if (!record.cpuset_name) {
    return refuse(
      `oarsh needs cpusets, which this site has off. For a shell there, run oarsub -C ${record.Job_Id}.`,
    );
  }
  const nodes = [...new Set(record.assigned_network_address?.filter(Boolean).map(String))];
  const target = node ?? nodes[0] ?? "";
  if (!nodes.includes(target))
    return refuse(`Job ${schedulerJobId} is not on that node. It has: ${nodes.join(", ")}.`);

  const marks = { OAR_JOB_ID: String(record.Job_Id) };
  return {
    outcome: "answered",
    command: options.oarsh ?? "oarsh",
    // As with ssh, a shell on the node reads the command.
    args: [terminal ? "-t" : "-T", target, `exec ${command.map(quote).join(" ")}`],
    env: marks,
    // These would outrank the id.
    unset: ["OAR_JOB_KEY_FILE", "OAR_JOB_USER"],
    marks,
  };
}
