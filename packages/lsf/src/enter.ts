import type { Answer, Entry, EntryRequest, JobAddress } from "@hpc/core";
import { formatJobId, parseJobId } from "./job-id.ts";
import type { Sources } from "./listing.ts";
import type { LsfOptions } from "./options.ts";

const ONLY_SHELLS =
  "LSF's battach starts one program, with no arguments, by its full path. Run a shell with: hpc exec ID -- /bin/bash";

export async function enter(
  sources: Sources,
  options: LsfOptions,
  job: JobAddress,
  { command, node }: EntryRequest,
): Promise<Answer<Entry>> {
  const refuse = (message: string) => ({ outcome: "unanswered", message }) as const;
  const [program = "", ...args] = command;
  if (!program.startsWith("/") || args.length > 0) return refuse(ONLY_SHELLS);
  const id = formatJobId(job);
  const address = parseJobId(id);
  if (!address) return refuse(`${JSON.stringify(id)} is not an LSF job id.`);
  const listing = await sources.queue([address.schedulerJobId]);
  if ("failure" in listing) return refuse(listing.failure);
  const row = listing.rows.find((each) => formatJobId(each) === id);
  if (!row && listing.rows.length > 0 && address.taskIndex === undefined)
    return refuse(`Job ${id} is an array. Name one of its tasks.`);
  if (row?.stat !== "RUN") return refuse(`Job ${id} is not running.`);
  return {
    outcome: "answered",
    command: options.battach ?? "battach",
    args: [...(node ? ["-m", node] : []), "-L", program, id],
    env: options.envDir ? { LSF_ENVDIR: options.envDir } : {},
    marks: { LSB_JOBID: address.schedulerJobId, LSB_JOBINDEX: String(address.taskIndex ?? 0) },
  };
}
