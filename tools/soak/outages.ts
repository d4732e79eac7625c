import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import type { PrivateSlurm } from "../testing/private-slurm.ts";
import type { Workplace } from "./clients.ts";
import { addMark } from "./marks.ts";
import type { Plan } from "./plan.ts";

/** Stops and starts the daemons as planned. `stages` tells how many stages have begun. */
export async function stageOutages(
  { folder, signal }: Workplace,
  slurm: PrivateSlurm,
  outages: Plan["outages"],
  stages: () => number,
): Promise<void> {
  const note = (what: string) => addMark(folder, { kind: "stop", what, at: Date.now() / 1000 });
  for (const outage of outages) {
    while (stages() < outage.stages) await sleep(100, undefined, { signal });
    await sleep(outage.delay, undefined, { signal });
    if (outage.controller === "SIGTERM") await finishLaunches(slurm, signal);
    if (outage.accounting) await slurm.stopAccounting().then(() => note("slurmdbd"));
    if (outage.controller)
      await slurm.stopController(outage.controller).then(() => note(`slurmctld by ${outage.controller}`));
    const crash = outage.controller === "SIGKILL" && {
      savedAt: lastSave(slurm),
      killedAt: Date.now() / 1000,
    };
    await sleep(outage.length, undefined, { signal });
    await slurm.resume();
    if (crash) addMark(folder, { kind: "crash", ...crash, backAt: Date.now() / 1000 });
  }
}

/** After a crash Slurm drains each node on which it starts a job a second time. This is the administrator who undoes that. */
export async function resumeNodes({ signal }: Workplace, { env }: PrivateSlurm): Promise<void> {
  const run = execa({ env, extendEnv: false, reject: false, cancelSignal: signal });
  while (await sleep(10_000, true, { signal }).catch(() => false)) {
    const { stdout = "" } = await run`/usr/bin/sinfo --noheader --states=drain --format=%N:%E`;
    for (const [, nodes = ""] of stdout.matchAll(/^(\S+):Duplicate jobid/gm))
      await run`/usr/bin/scontrol update NodeName=${nodes} State=RESUME`;
  }
}

/** Even an orderly stop drops the starts that are on their way to a node. The restart opens the partition again. */
async function finishLaunches({ env }: PrivateSlurm, signal: AbortSignal): Promise<void> {
  const run = execa({ env, extendEnv: false });
  await run`/usr/bin/scontrol update PartitionName=debug State=DOWN`;
  while (!/Agent queue size: +0\s+Agent count: +0/.test((await run`/usr/bin/sdiag`).stdout))
    await sleep(200, undefined, { signal });
}

/** The state file starts with the text PROTOCOL_VERSION, a NUL, two bytes of version, and the time in seconds. */
function lastSave({ folder }: PrivateSlurm): number {
  const path = `${folder}/slurm/ctld/state-1/job_state`;
  const saved = [path, `${path}.old`].find(existsSync);
  // It can be killed before it has saved anything.
  if (!saved) return 0;
  const state = readFileSync(saved);
  const label = "PROTOCOL_VERSION\0";
  return Number(state.readBigInt64BE(state.indexOf(label) + label.length + 2));
}
