import type { DaemonHealth } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";
import { askFlavour, hasRun, NOT_PBS } from "./flavour.ts";
import { readAttributes } from "./records.ts";
import { readInteger } from "./units.ts";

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
