import type { DaemonHealth } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";
import type { Command } from "./options.ts";

/** Asks the two daemons that a submission needs. */
export async function ping(run: Run): Promise<DaemonHealth[]> {
  const [lim, batch] = await Promise.all([ask(run, "lsid"), ask(run, "bparams")]);
  const host = /^My (?:master|management host) name is (\S+)/m.exec(lim.stdout)?.[1] ?? null;
  const cluster = /^My cluster name is (\S+)/m.exec(lim.stdout)?.[1];
  return [
    { name: "lim", host, ...lim.health, ...(cluster && { details: { cluster } }) },
    { name: "mbatchd", host, ...batch.health },
  ];
}

async function ask(run: Run, command: Command) {
  const start = performance.now();
  const result = await run(command, []);
  const milliseconds = Math.round(performance.now() - start);
  const stdout = result.outcome === "exited" && result.exitCode === 0 ? result.stdout : "";
  const answered = stdout.trim() !== "";
  return {
    stdout,
    health: { answered, milliseconds, message: answered ? "It is up." : explainFailure(command, result) },
  };
}
