import type { Answer, Entry, EntryRequest, JobAddress } from "@hpc/core";
import type { Flux } from "./commands.ts";
import { history } from "./history.ts";
import { toDecimal } from "./job-id.ts";

/** `flux exec` goes through the job's own shell and not the scheduler, so it claims nothing. It has no terminal. */
export async function enter(
  flux: Flux,
  { schedulerJobId: asked }: JobAddress,
  request: EntryRequest,
): Promise<Answer<Entry>> {
  const answer = await history(flux, { ids: [asked], brief: true });
  if (answer.outcome === "unanswered") return answer;
  const [job] = answer.jobs;
  if (job?.rawState !== "RUN")
    return { outcome: "unanswered", message: answer.partial ?? `Job ${asked} is not running.` };
  const names = job.hosts?.map(({ name }) => name) ?? [];
  const rank = request.node === undefined ? 0 : names.indexOf(request.node);
  if (rank < 0)
    return {
      outcome: "unanswered",
      message: `Job ${asked} is not on ${request.node}. Its nodes are ${names.join(", ")}.`,
    };
  return {
    outcome: "answered",
    ...flux.launch,
    args: ["exec", "--quiet", `--jobid=${job.schedulerJobId}`, `--rank=${rank}`, "--", ...request.command],
    // FLUX_JOB_ID is spelt by the locale of the job's shell.
    marks: { FLUX_KVS_NAMESPACE: `job-${toDecimal(job.schedulerJobId)}` },
  };
}
