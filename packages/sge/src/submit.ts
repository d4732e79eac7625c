import type { Environment, Host, Submission, SubmitRequest } from "@hpc/core";
import { readEnvironment } from "@hpc/host";
import { formatTime } from "./accounting.ts";
import type { Run } from "./commands.ts";
import { formatEnvironment } from "./environment.ts";
import { readOrders } from "./orders.ts";
import { readSubmission } from "./submission.ts";

/** These outrank an `sge_request` file that would make qsub block, or read no directives. */
const FLAGS = ["-terse", "-sync", "n", "-b", "n"];

export async function submit(
  host: Host,
  run: Run,
  { script, path, cwd, env }: SubmitRequest,
): Promise<Submission> {
  const { environment, delaySeconds } = readOrders(script);
  const warnings = environment
    ? await saveEnvironment(host, environment, env).catch((error: Error) => error)
    : [];
  if (warnings instanceof Error) return { outcome: "refused", message: warnings.message, temporary: true };

  const start = delaySeconds ? ["-a", formatTime(new Date(Date.now() + (delaySeconds + 1) * 1000))] : [];
  const file = path === undefined ? [] : [path.startsWith("-") ? `./${path}` : path];
  const reply = readSubmission(
    await run("qsub", [...FLAGS, ...start, ...file], {
      input: path === undefined ? script : undefined,
      cwd,
      baseEnv: env,
      unset: ["SGE_DEBUG_LEVEL"],
      env: delaySeconds ? { TZ: "UTC" } : {},
    }),
  );
  if (environment && reply.outcome === "refused") await host.remove(environment).catch(() => undefined);
  if (reply.outcome !== "accepted" || warnings.length === 0) return reply;
  return { ...reply, warnings: [...(reply.warnings ?? []), ...warnings] };
}

/** Returns warnings. */
async function saveEnvironment(host: Host, path: string, env: Environment | undefined): Promise<string[]> {
  const { text, skipped } = formatEnvironment(env ?? (await readEnvironment(host)));
  await host.write(path, text);
  const names = skipped.map((name) => JSON.stringify(name)).join(", ");
  return names ? [`inherit_env: the job goes without ${names}: a shell cannot set such a name.`] : [];
}
