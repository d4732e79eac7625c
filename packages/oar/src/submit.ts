import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { type Host, HpcError, SpecError, type Submission, type SubmitRequest } from "@hpc/core";
import { interpreterOf, quote } from "@hpc/core/script";
import { readEnvironment } from "@hpc/host";
import type { Run } from "./commands.ts";
import { type Directive, findLast, isInert, scanDirectives, toArgument } from "./directives.ts";
import { formatEnvironment, LOAD_ENVIRONMENT } from "./environment.ts";
import { readNotes } from "./notes.ts";
import { listJobs, recordsOf } from "./oarstat.ts";
import { select } from "./selection.ts";
import { hasEnded } from "./states.ts";
import { readSubmission } from "./submission.ts";
import { formatToken } from "./token.ts";

export interface Site {
  host: Host;
  run: Run;
  stateDirectory?: string;
}

/**
 * The directives go to oarsub as arguments. Its own scan, `-S`, needs an executable file, and gives the path to
 * a shell unquoted.
 */
export async function submit(site: Site, request: SubmitRequest): Promise<Submission> {
  const { env } = request;
  const written: string[] = [];
  const submission = await prepare(site, request, written).then(
    async (plan) =>
      "outcome" in plan
        ? plan
        : readSubmission(
            await site.run("oarsub", plan.args, { cwd: plan.cwd, baseEnv: env, env: { PWD: plan.cwd } }),
          ),
    (error: unknown): Submission => {
      if (!(error instanceof HpcError)) throw error;
      const line = error instanceof SpecError && error.path[0];
      const message =
        error instanceof SpecError && line ? `Line ${line} of the script: ${error.problem}` : error.message;
      return { outcome: "refused", message, temporary: !(error instanceof SpecError) };
    },
  );
  if (submission.outcome === "refused")
    await Promise.allSettled(written.map((path) => site.host.remove(path)));
  return submission;
}

async function prepare(
  site: Site,
  request: SubmitRequest,
  written: string[],
): Promise<{ args: string[]; cwd: string } | Submission> {
  const { host } = site;
  const { script } = request;
  const directives = scanDirectives(script);
  const cwd = request.cwd ?? (host.alias === null ? process.cwd() : (await host.info()).home);
  if (!findLast(directives, "directory") && !isInert(cwd)) {
    throw new SpecError(
      `OAR cannot start a job in ${JSON.stringify(cwd)}. Submit from a folder whose path is plain ASCII with no quote, $ or \\.`,
    );
  }
  const upstreams = await findUpstreams(site.run, script);
  if (!Array.isArray(upstreams)) return upstreams;

  const write = async (path: string, text: string) => {
    await host.write(path, text);
    written.push(path);
    return path;
  };
  // OAR keeps no copy: the job reads the file when it starts.
  const path = request.path
    ? posix.resolve(cwd, request.path)
    : await write(await newScriptPath(site), script);
  if (script.includes(LOAD_ENVIRONMENT)) {
    await write(
      `${path}.env`,
      formatEnvironment(request.env ?? (await readEnvironment(host)), readersOf(directives)),
    );
  }
  const command = [...interpreterOf(script), path, ...readNotes(script, "token").map(formatToken)];
  const args = [...directives.map(toArgument), ...upstreams.map((id) => `--anterior=${id}`)];
  return { args: [...args, `exec ${command.map(quote).join(" ")}`], cwd };
}

/** The job id of each upstream task that has not ended. */
async function findUpstreams(run: Run, script: string): Promise<number[] | Submission> {
  const wanted = readNotes(script, "after").map((note) => {
    const [schedulerJobId = "", index] = note.split(" ");
    return { schedulerJobId, taskIndex: index === undefined ? undefined : Number.parseInt(index, 10) || 0 };
  });
  const listing = await listJobs(run, select(wanted));
  if (listing.outcome === "unanswered" || listing.partial) {
    const message = listing.outcome === "unanswered" ? listing.message : (listing.partial as string);
    return { outcome: "refused", message, temporary: true, kind: "unreachable" };
  }
  const ids = new Set<number>();
  for (const { schedulerJobId, taskIndex } of wanted) {
    const records = recordsOf(listing.records, { schedulerJobId, taskIndex });
    // OAR would accept the job, and never start it.
    if (records.length === 0)
      return {
        outcome: "refused",
        message: `OAR knows no job ${schedulerJobId}.`,
        temporary: false,
        kind: "dependency",
      };
    for (const record of records) if (!hasEnded(record)) ids.add(record.Job_Id);
  }
  return [...ids];
}

async function newScriptPath({ host, stateDirectory }: Site): Promise<string> {
  const folder = stateDirectory ?? posix.join((await host.info()).home, ".cache/hpc-oar");
  await host.makeDirectory(folder);
  return posix.join(folder, `${randomUUID()}.sh`);
}

/** How many jobs will start from the script. OAR may run an idempotent one any number of times. */
function readersOf(directives: readonly Directive[]): number | "unknown" {
  const isOpen = directives.some(
    ({ name, value }) => name === "array-param-file" || (name === "type" && value === "idempotent"),
  );
  return isOpen ? "unknown" : Number(findLast(directives, "array")?.value ?? 1);
}
