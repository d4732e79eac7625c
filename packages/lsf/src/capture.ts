import type { Answer, SavedOutput, SurveyScope } from "@hpc/core";
import { explainFailure, type Run, UNSUPPORTED } from "./commands.ts";
import { formatJson } from "./json-format.ts";
import type { Sources } from "./listing.ts";
import type { Command } from "./options.ts";
import { FILES } from "./survey.ts";

type Captured = Answer<{ files: SavedOutput }>;

export async function capture(
  run: Run,
  sources: Sources,
  { only, user }: SurveyScope = {},
): Promise<Captured> {
  return merge([
    ...(only === "jobs" ? [] : captureNodes(run)),
    ...(only === "nodes" ? [] : [captureJobs(sources, user)]),
  ]);
}

function captureNodes(run: Run): Promise<Captured>[] {
  async function ask(file: string, command: Command, ...args: string[]): Promise<Captured> {
    const result = await run(command, args);
    return result.outcome === "exited" && result.exitCode === 0
      ? { outcome: "answered", files: { [file]: result.stdout } }
      : { outcome: "unanswered", message: explainFailure(command, result) };
  }

  /** -X lists the hosts of a condensed group one by one, and older versions lack it. */
  async function hosts(): Promise<Captured> {
    const answer = await ask(FILES.hosts, "bhosts", "-w", "-X");
    const isOld = answer.outcome === "unanswered" && UNSUPPORTED.test(answer.message);
    return isOld ? ask(FILES.hosts, "bhosts", "-w") : answer;
  }

  async function queues(): Promise<Captured> {
    const answer = await ask(FILES.queues, "bqueues", "-l");
    const hasGroups = answer.outcome === "answered" && /^HOSTS:.*\//m.test(answer.files[FILES.queues] ?? "");
    return hasGroups ? merge([answer, ask(FILES.groups, "bmgroup", "-r", "-w")]) : answer;
  }

  const details = [
    ask(FILES.longHosts, "bhosts", "-l"),
    ask(FILES.gpus, "bhosts", "-gpu", "-w"),
    ask(FILES.hardware, "lshosts", "-w"),
    ask(FILES.loads, "lsload", "-w"),
  ].map(async (asked): Promise<Captured> => ({ files: {}, ...(await asked), outcome: "answered" }));
  return [hosts(), queues(), ...details];
}

/** The long format is saved as JSON too: it shows each job's script, which may set secrets. */
async function captureJobs(sources: Sources, user = "all"): Promise<Captured> {
  const listing = await sources.queue(undefined, ["-u", user]);
  if ("failure" in listing) return { outcome: "unanswered", message: listing.failure };
  const files = { [FILES.jobs]: formatJson(listing), [FILES.date]: `${new Date().toISOString()}\n` };
  return { outcome: "answered", files };
}

async function merge(parts: readonly (Captured | Promise<Captured>)[]): Promise<Captured> {
  const files = {};
  for (const answer of await Promise.all(parts)) {
    if (answer.outcome === "unanswered") return answer;
    Object.assign(files, answer.files);
  }
  return { outcome: "answered", files };
}
