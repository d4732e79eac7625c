import type { Answer, Entry, EntryRequest, JobAddress } from "@hpc/core";
import { quote } from "@hpc/core/script";
import { history } from "./history.ts";
import { formatAddress } from "./job-id.ts";
import type { Site } from "./qstat.ts";

/** Makes the login on a node part of job `$0`, and then runs the arguments. */
const ATTACH = {
  // A login that runs a command may lack the PATH that has PBS on it.
  pro: '. "${PBS_CONF_FILE:-/etc/pbs.conf}" && exec "$PBS_EXEC/bin/pbs_attach" -j "$0" -- "$@"',
  // Given a command, pbs_track would print its own remarks among the command's output.
  torque: 'said=$(pbs_track -j "$0" -a $$ 2>&1) || { echo "$said" >&2; exit 1; }; exec "$@"',
} as const;

/** PBS starts tasks only from inside a job, so the way in is a login on its node. */
export async function enter(site: Site, address: JobAddress, request: EntryRequest): Promise<Answer<Entry>> {
  const asked = formatAddress(address);
  const answer = await history(site, { ids: [asked] });
  if (answer.outcome === "unanswered") return answer;
  const refuse = (message: string) => ({ outcome: "unanswered", message }) as const;
  if (answer.jobs.length > 1) return refuse(`Job ${asked} is an array. Name one of its tasks.`);
  const [job] = answer.jobs;
  if (job?.rawState !== "R") return refuse(`Job ${asked} is not running.`);
  const names = job.hosts?.map(({ name }) => name) ?? [];
  const node = request.node ?? names[0] ?? "";
  if (!names.includes(node))
    return refuse(`Job ${asked} is not on ${node}. Its nodes are ${names.join(", ")}.`);
  const id = formatAddress(job);
  const remote = ["sh", "-c", ATTACH[site.flavour], id, ...request.command]
    .map((word) => quote(word))
    .join(" ");
  return {
    outcome: "answered",
    command: "ssh",
    args: [...(request.terminal ? ["-t"] : ["-T", "-o", "BatchMode=yes"]), "--", node, remote],
    marks: { PBS_JOBID: id },
  };
}
