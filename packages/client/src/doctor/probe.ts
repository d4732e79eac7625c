import { posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  Duration,
  type Host,
  isTerminal,
  type JobInput,
  type JobReport,
  mergeJobSettings,
  parseJobSettings,
} from "@hpc/core";
import { validate } from "@hpc/core/internal";
import type { ClientOptions, Site } from "../api.ts";
import { createClient } from "../client.ts";
import { newToken } from "../engine/batches.ts";
import { overlay } from "../preset.ts";
import { type Finding, findingsOf } from "./finding.ts";
import { contactLine, LACKS, NO_FOLDER, probeScript } from "./probe-script.ts";

const { ok, warning, failure } = findingsOf("probe");

/** How long a shared disk may hide a new file. */
const DISK_LAG_MS = 70_000;
const MAX_POLL_MS = 30_000;

export interface ProbeOptions {
  /** How long to wait for the job, which is then cancelled. Default 5 min. */
  timeout?: Duration | string;
  /** Aborting does the same at once. */
  signal?: AbortSignal;
  onSubmitted?: (schedulerJobId: string) => void;
}

type Ending =
  | { outcome: "reported"; lacks: number; node: string; words: string }
  | { outcome: "silent"; job: JobReport | undefined }
  | { outcome: "unfinished"; job: JobReport | undefined };

/**
 * Learns what compute nodes can do. The job goes straight to the scheduler, and needs no folder of ours in
 * order to start: that is one of the things in question.
 */
export async function probe(site: Site, options: ClientOptions, wish: ProbeOptions): Promise<Finding[]> {
  const { host, scheduler, connection, jobsDir } = site;
  if (scheduler.capabilities.embedded) return [ok("Jobs run on this machine, so there is nothing to learn.")];
  const limit = Duration.parse(wish.timeout ?? "5m");
  const token = newToken("probe000", 0);
  const folder = `${jobsDir}/.${token}`;
  const given = validate(
    scheduler.optionsSchema,
    overlay(site.preset?.options, options.schedulerOptions ?? {}),
  );
  const own = (await scheduler.probe?.(given, host)) ?? given;
  const spec = await placedJob(options, site);
  const render = (shell: string) => scheduler.render({ ...spec, shell }, { options: own }).script;
  const contact = await contactLine(scheduler, own, host, render("true"), token);
  // This machine's paths mean nothing on another.
  const node = host.alias === null ? site.node : (options.node ?? "node");
  const script = render(
    probeScript(folder, node, host.alias === null ? options.entryPoint : undefined, contact.line),
  );

  const missing = await missingFolders(host, jobsDir);
  try {
    await host.makeDirectory(folder);
    await host.write(`${folder}/script.sh`, script, { executable: true });
    const since = new Date();
    const reply = await connection.submit({ script, path: `${folder}/script.sh`, cwd: folder });
    if (reply.outcome === "unknown")
      return [
        warning(
          `${scheduler.title} did not say whether it took the job: ${reply.message}`,
          `If ${spec.name} is in the queue, cancel it. Then try again.`,
        ),
      ];
    if (reply.outcome === "refused") {
      const remedy = reply.temporary
        ? "Try again later."
        : "Give the profile's follow_up the account or partition that the site wants.";
      return [
        (reply.temporary ? warning : failure)(`${scheduler.title} refused the job: ${reply.message}`, remedy),
      ];
    }
    const { schedulerJobId } = reply;
    wish.onSubmitted?.(schedulerJobId);
    let ending: Ending | undefined;
    let fate = "was cancelled";
    try {
      ending = await watch(site, { schedulerJobId, since }, folder, limit, wish.signal);
    } finally {
      const answer =
        !ending || ending.outcome === "unfinished" ? await connection.cancel([{ schedulerJobId }]) : null;
      if (answer?.outcome === "failed") fate = `could not be cancelled (${answer.message})`;
    }
    if (ending.outcome !== "unfinished") return verdict(ending, site, node, contact);
    const message = `Job ${schedulerJobId} had not reported ${wish.signal?.aborted ? "yet" : `after ${limit}`}, and ${fate}. ${ending.job?.reason ?? ""}`;
    return [
      warning(
        message.trim(),
        "Give a longer --timeout, or a quicker partition under the profile's follow_up.",
      ),
    ];
  } finally {
    await host.remove(folder);
    // rmdir spares one that a real job has moved into meanwhile.
    if (missing.length) await host.exec("rmdir", missing);
  }
}

/** Small, and placed as a follow-up job would be. */
async function placedJob(options: ClientOptions, { scheduler }: Site) {
  const { account, qos, partition, gpus } = options.defaults ?? {};
  // Where allocations fail at the limit, the limit is on address space, of which Node reserves much.
  const mem = scheduler.readFailure ? "2G" : "512M";
  const small = { account, qos, partition: gpus ? undefined : partition, cpus: 1, mem, time: "5m" };
  const defaults = mergeJobSettings(
    parseJobSettings(small),
    parseJobSettings(options.followUp ?? {}),
  ) as JobInput;
  const client = createClient({ ...options, defaults });
  try {
    const { spec } = await client.dryRun({ name: "hpc-probe", shell: "true" });
    return { ...spec, name: "hpc-probe", cwd: "/", stdout: "/dev/null", stderr: "/dev/null" };
  } finally {
    await client.close();
  }
}

async function watch(
  { host, connection }: Site,
  question: { schedulerJobId: string; since: Date },
  folder: string,
  limit: Duration,
  signal?: AbortSignal,
): Promise<Ending> {
  const began = Date.now();
  let job: JobReport | undefined;
  let endedAt: number | null = null;
  for (let askAt = began + 2000; ; await sleep(host.alias === null ? 250 : 1000)) {
    // Listing the folder makes NFS look again.
    const text = (await host.list(folder))?.includes("report") && (await host.readText(`${folder}/report`));
    if (text) {
      const [lacks, node = "", ...words] = text.split("\n");
      return { outcome: "reported", lacks: Number(lacks), node, words: words.join(" ").trim() };
    }
    const now = Date.now();
    const isLate = now - began >= limit.milliseconds;
    if (endedAt !== null && (isLate || lacksOf(job) !== null || now - endedAt > DISK_LAG_MS))
      return { outcome: "silent", job };
    if (isLate || signal?.aborted) return { outcome: "unfinished", job };
    if (now < askAt || (job && isTerminal(job.state))) continue;
    const answer = await connection.query([question]);
    askAt = Date.now() + Math.min(now - began, MAX_POLL_MS);
    if (answer.outcome === "unanswered") continue;
    job = answer.jobs.find((each) => each.schedulerJobId === question.schedulerJobId);
    endedAt = job && !isTerminal(job.state) ? null : (endedAt ?? now);
  }
}

function verdict(
  ending: Exclude<Ending, { outcome: "unfinished" }>,
  { jobsDir, scheduler }: Site,
  node: string,
  contact: { line: string | null; submits: boolean },
): Finding[] {
  const share =
    "Set the profile's jobs_dir to a folder that compute nodes can write to, such as your scratch space.";
  const lacks = ending.outcome === "reported" ? ending.lacks : lacksOf(ending.job);
  if (lacks === null) {
    const reason = (ending.outcome === "silent" && ending.job?.reason) || "";
    return [
      failure(
        `The job ended and left no report, so compute nodes may not see ${jobsDir}. ${reason}`.trim(),
        share,
      ),
    ];
  }
  const ability = contact.submits ? "submit jobs" : `reach ${scheduler.title}`;
  const words = ending.outcome === "reported" && ending.words ? `: ${ending.words}` : ".";
  const ofScheduler =
    lacks & LACKS.scheduler
      ? warning(
          `Compute nodes cannot ${ability}${words}`,
          "Jobs still run. In place of unattended, run hpc daemon --once from cron.",
        )
      : ok(
          `Compute nodes can ${ability}.${contact.submits ? "" : " It has no trial submission, so that was not tried."}`,
        );
  return [
    ending.outcome === "reported"
      ? ok(`The compute node ${ending.node} can write to ${jobsDir}.`)
      : failure(`Compute nodes cannot write to ${jobsDir}.`, share),
    lacks & LACKS.node
      ? warning(
          `Compute nodes cannot run hpc with ${node}, which unattended jobs, functions and workflows need.`,
          "Install hpc and Node 20.19 or newer on a shared disk, and give that Node as the profile's node.",
        )
      : ok(`Compute nodes can run ${node}.`),
    ...(contact.line ? [ofScheduler] : []),
  ];
}

/** What the exit code tells of a node that could write no report. */
function lacksOf(job: JobReport | undefined): number | null {
  const lacks = (job?.exitCode ?? 0) - NO_FOLDER;
  return lacks >= 0 && lacks <= LACKS.node + LACKS.scheduler ? lacks : null;
}

/** The folder and its parents that do not exist, deepest first. */
async function missingFolders(host: Host, path: string): Promise<string[]> {
  return (await host.stat(path)) ? [] : [path, ...(await missingFolders(host, posix.dirname(path)))];
}
