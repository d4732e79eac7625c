import type { Answer, JobAddress } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import * as z from "zod";
import type { Run } from "./commands.ts";

/** Perl prints a number as text or as a number, by how it last used it. */
const count = () => z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]);

const record = () => {
  // A detail that cannot be read does not spoil the state.
  const number = count().nullish().catch(undefined);
  const text = z.coerce.string().nullish();
  const list = z.array(z.unknown()).nullish().catch(undefined);
  return z.object({
    Job_Id: count(),
    array_id: count(),
    array_index: count(),
    state: z.string(),
    exit_code: count().nullish(),
    events: z.array(z.object({ type: z.string(), description: text })),
    submissionTime: number,
    startTime: number,
    stopTime: number,
    scheduledStart: number,
    walltime: number,
    resubmit_job_id: number,
    name: text,
    project: text,
    cpuset_name: text,
    wanted_resources: text,
    owner: text,
    queue: text,
    command: text,
    message: text,
    launchingDirectory: text,
    stdout_file: text,
    stderr_file: text,
    assigned_network_address: list,
    assigned_resources: list,
    dependencies: list,
  });
};

export type JobRecord = z.output<ReturnType<typeof record>>;

export type Listing = Answer<{ records: JobRecord[]; partial?: string }>;

/** oarstat prints nothing, and exits 0, both for no jobs and for a failed query. This job tells the two apart. */
const NEWEST = "job_id = (SELECT MAX(job_id) FROM jobs)";

/** The jobs that match any of the conditions, ended ones too, and perhaps one more. */
export async function listJobs(run: Run, conditions: readonly string[]): Promise<Listing> {
  const records: JobRecord[] = [];
  let partial: string | undefined;
  for (const condition of conditions) {
    const answer = await askJobs(run, condition);
    const listing = answer.outcome === "answered" ? parseListing(answer.output) : answer;
    if (listing.outcome === "unanswered") return listing;
    for (const each of listing.records) records.push(each);
    partial ??= listing.partial;
  }
  return { outcome: "answered", records, ...(partial && { partial }) };
}

/** The records of a job, or of one task. */
export function recordsOf(
  records: readonly JobRecord[],
  { schedulerJobId, taskIndex }: JobAddress,
): JobRecord[] {
  return records.filter(
    ({ Job_Id, array_id, array_index }) =>
      [array_id, Job_Id].includes(Number(schedulerJobId)) && (taskIndex ?? array_index) === array_index,
  );
}

export async function askJobs(run: Run, condition: string): Promise<Answer<{ output: string }>> {
  const result = await run("oarstat", ["--full", "--json", "--sql", `${condition} OR ${NEWEST}`]);
  if (result.outcome === "exited" && result.exitCode === 0)
    return { outcome: "answered", output: result.stdout };
  return { outcome: "unanswered", message: explainFailure("oarstat", result) };
}

export function parseListing(text: string): Listing {
  if (!text.trim())
    return {
      outcome: "answered",
      records: [],
      partial: "oarstat printed nothing: its query failed, or OAR has never had a job.",
    };
  const schema = record();
  const all = Object.values(parseObject(text)).map((each) => schema.safeParse(each).data);
  const records = all.filter((each) => each !== undefined);
  if (records.length === 0)
    return { outcome: "unanswered", message: "oarstat's output is cut off or garbled." };
  return {
    outcome: "answered",
    records,
    ...(records.length < all.length && { partial: "Some of oarstat's records cannot be read." }),
  };
}

export function parseObject(text: string): object {
  try {
    // A site's wrapper may print a banner first.
    return JSON.parse(text.slice(Math.max(0, text.search(/^\{/m)))) ?? {};
  } catch {
    return {};
  }
}
