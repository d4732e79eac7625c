import type { Acknowledgement, DaemonHealth, JobAddress } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { explainFailure, messageLines, type Run } from "./commands.ts";
import { askFlavour, hasRun, NOT_PBS } from "./flavour.ts";
import { formatAddress, parseJobId } from "./job-id.ts";
import { readAttributes } from "./records.ts";
import { readInteger } from "./units.ts";

type Action = "qdel" | "qhold" | "qrls";

const ENDED =
  /Unknown Job Id|nonexistent job id|Job has finished|invalid state for job - (COMPLETE|EXITING)/i;
/** PBS Pro's answer for a task that has ended, or a job that is being cleared up. */
const ENDING = /Request invalid for state of job/;

export async function act(run: Run, command: Action, jobs: readonly JobAddress[]): Promise<Acknowledgement> {
  const ids = jobs.map(formatAddress);
  const faults = ids
    .filter((id) => !parseJobId(id))
    .map((id) => `${JSON.stringify(id)} is not a PBS job id.`);
  for (const chunk of chunkArguments(ids.filter((id) => parseJobId(id)))) {
    const result = await run(command, chunk);
    if (result.outcome !== "exited") return { outcome: "failed", message: explainFailure(command, result) };
    if (result.exitCode === 0) continue;
    // Anything else on stderr may be a site's banner.
    const lines = messageLines(result.stderr).filter(
      (line) => line.startsWith(`${command}:`) || /connect/i.test(line),
    );
    const isHarmless = (line: string) =>
      ENDED.test(line) || (command === "qdel" && ENDING.test(line) && !line.includes("MSG="));
    if (lines.length === 0) faults.push(explainFailure(command, result));
    faults.push(...lines.filter((line) => !isHarmless(line)).map(withRemedy));
  }
  return faults.length ? { outcome: "failed", message: faults.slice(0, 10).join("\n") } : { outcome: "done" };
}

export async function limits(run: Run): Promise<{ maxArraySize?: number }> {
  const maxArraySize = readInteger((await askServer(run)).attributes.get("max_array_size"));
  return maxArraySize ? { maxArraySize } : {};
}

export async function ping(run: Run, daemon?: { host: string; port?: number }): Promise<DaemonHealth[]> {
  const name = daemon && (daemon.port ? `${daemon.host}:${daemon.port}` : daemon.host);
  const start = performance.now();
  const { server, attributes, failure } = await askServer(run, name);
  const milliseconds = Math.round(performance.now() - start);
  const health = { name: "server", host: server ?? daemon?.host ?? null, milliseconds };
  const state = attributes.get("server_state");
  if (!state) {
    const { flavour, result } = await askFlavour(run);
    return [{ ...health, answered: false, message: !flavour && hasRun(result) ? NOT_PBS : failure }];
  }
  const scheduling = attributes.get("scheduling") === "True";
  const details = {
    state,
    scheduling,
    jobs: readInteger(attributes.get("total_jobs")) ?? null,
    version: attributes.get("pbs_version") ?? null,
  };
  const message = scheduling ? state : `${state}. Scheduling is off, so jobs may not start.`;
  return [{ ...health, answered: true, message, details }];
}

export async function askServer(run: Run, name?: string) {
  if (name !== undefined && !/^\w[\w.:-]*$/.test(name))
    return {
      attributes: new Map<string, string>(),
      failure: `${JSON.stringify(name)} is not a server's name.`,
    };
  const result = await run("qstat", ["-B", "-f", ...(name ? [name] : [])]);
  const text = result.outcome === "exited" && result.exitCode === 0 ? result.stdout : "";
  const attributes = readAttributes(text);
  // Torque's name for it.
  const size = attributes.get("max_job_array_size");
  if (size) attributes.set("max_array_size", size);
  return { server: /^Server: (\S+)/m.exec(text)?.[1], attributes, failure: explainFailure("qstat", result) };
}

function withRemedy(line: string): string {
  return /Invalid request \d+\[\d+\]/.test(line)
    ? `${line}. PBS Pro holds and releases only whole arrays. Name the job, not a task.`
    : line;
}
