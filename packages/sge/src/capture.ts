import type { Answer, SavedOutput, SurveyScope } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { explainFailure, type Run } from "./commands.ts";
import { consumables } from "./nodes.ts";
import type { SgeOptions } from "./options.ts";
import { FILES } from "./survey.ts";

/** The master sends each job's whole environment with its details, so a survey asks for only so many. */
const MAX_DETAILED_JOBS = 200;

/** The parts of a job's details that can hold variables. */
const PRIVATE =
  /<(JB_env_list|JB_context|JB_job_args|JB_submission_command_line|PET_environment)>[\s\S]*?<\/\1>/g;

/** One listing, then the details of some jobs and the capacities of the hosts that hand out GPUs or memory. */
export async function capture(
  run: Run,
  options: SgeOptions,
  scope: SurveyScope = {},
): Promise<Answer<{ files: SavedOutput }>> {
  const listing = await askListing(run, scope);
  if (listing.outcome === "unanswered") return listing;
  const { output } = listing;
  const [details, capacities] = await Promise.all([
    scope.only === "nodes" ? "" : askDetails(run, jobsToDetail(output)),
    askCapacities(run, hostsWithConsumables(output, options)),
  ]);
  const files = {
    [FILES.listing]: output,
    ...(details && { [FILES.details]: details }),
    ...(capacities && { [FILES.capacities]: capacities }),
  };
  return { outcome: "answered", files };
}

export async function askListing(
  run: Run,
  { only, user = "*" }: SurveyScope,
): Promise<Answer<{ output: string }>> {
  const queues = only === "jobs" ? ["-f", "-xml"] : ["-F", "-xml", "-explain", "aAcE"];
  const jobs = only === "nodes" ? ["-s", "r"] : ["-r", "-s", "a", "-u", user];
  const result = await run("qstat", [...queues, ...jobs]);
  if (result.outcome === "exited" && result.exitCode === 0)
    return { outcome: "answered", output: result.stdout };
  return { outcome: "unanswered", message: explainFailure("qstat", result) };
}

/** Empty where it fails, since what is cut off inside an environment cannot be cleaned. */
export async function askDetails(run: Run, ids: readonly string[]): Promise<string> {
  if (ids.length === 0) return "";
  const result = await run("qstat", ["-xml", "-j", ids.join(",")]);
  const isWhole = result.outcome === "exited" && result.stdout.includes("</detailed_job_info>");
  return isWhole ? result.stdout.replace(PRIVATE, "") : "";
}

/** Jobs in error come first, since only their details say what to do. */
function jobsToDetail(listing: string): string[] {
  const rows = listing.split("<JB_job_number>").slice(1);
  const blocked = rows.filter((row) => /<state>(\w*)/.exec(row)?.[1]?.includes("E"));
  const ids = [...blocked, ...rows].flatMap((row) => /^\d+/.exec(row)?.[0] ?? []);
  return [...new Set(ids)].slice(0, MAX_DETAILED_JOBS);
}

function hostsWithConsumables(listing: string, options: SgeOptions): string[] {
  const marks = Object.values(consumables(options)).map((name) => `<resource name="${name}" type="hc">`);
  return listing
    .split("<Queue-List>")
    .filter((instance) => marks.some((mark) => instance.includes(mark)))
    .flatMap((instance) => /<name>[^@<]+@(\w[\w.-]*)</.exec(instance)?.[1] ?? []);
}

async function askCapacities(run: Run, hosts: readonly string[]): Promise<string> {
  let output = "";
  for (const options of chunkArguments(hosts.map((host) => `-se ${host}`))) {
    const result = await run("qconf", options.join(" ").split(" "));
    if (result.outcome === "exited") output += result.stdout;
  }
  return output;
}
