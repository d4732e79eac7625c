import type { Host, Submission, SubmitRequest } from "@hpc/core";
import { readEnvironment } from "@hpc/host";
import type { Run } from "./commands.ts";
import { ENVIRONMENT_LINE, exportLines } from "./environment.ts";
import { readSubmission } from "./submission.ts";
import { formatDate } from "./units.ts";

/** qsub takes only a date, which a script that is the same at all times cannot hold. */
export const DELAY_PREFIX = "# hpc: seconds to wait before starting: ";

export async function submit(host: Host, run: Run, request: SubmitRequest): Promise<Submission> {
  const { path, cwd, env } = request;
  const lines = request.script.split("\n");
  const at = lines.indexOf(ENVIRONMENT_LINE);
  const warnings: string[] = [];
  if (at >= 0) {
    const environment = env ?? (await readEnvironment(host).catch(() => null));
    if (!environment) {
      const message = "The environment on the cluster could not be read, so nothing was submitted.";
      return { outcome: "refused", message, temporary: true, kind: "unreachable" };
    }
    const { lines: exports, lost } = exportLines(environment);
    if (lost.length)
      warnings.push(`inherit_env: bash cannot set ${lost.join(", ")}, so the job goes without.`);
    lines.splice(0, at + 1, ...lines.slice(0, at).filter((line) => line !== "#PBS -V"), ...exports);
  }

  const delay = Number(lines.find((line) => line.startsWith(DELAY_PREFIX))?.slice(DELAY_PREFIX.length));
  const start = delay > 0 ? ["-a", formatDate(new Date(Date.now() + (delay + 1) * 1000))] : [];
  const file = at < 0 && path !== undefined ? [path.startsWith("-") ? `./${path}` : path] : [];
  const result = await run("qsub", [...start, ...file], {
    input: file.length ? undefined : lines.join("\n"),
    cwd,
    baseEnv: env,
    // With another prefix, qsub would pass over every directive.
    unset: ["PBS_DPREFIX"],
    // qsub takes the working folder from PWD.
    env: { ...(cwd && { PWD: cwd }), ...(start.length > 0 && { TZ: "UTC0" }) },
  });
  const reply = readSubmission(result, request.script);
  return reply.outcome === "accepted" && warnings.length ? { ...reply, warnings } : reply;
}
