import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "@hpc/client";
import { loadRegistry } from "@hpc/client/internal";
import { isTerminal, type Registry } from "@hpc/core";
import { RunFolder, type RunRecord, stateDirOf } from "../run/folder.ts";
import { advanceAndLeave } from "../run/follow-up.ts";

/** The scheduler may release this job before the verdict on the step's job is in, or its files are seen. */
const PATIENCE = "10m";

/** Advances a run once the job that it followed has ended. */
export async function runFollowUp(
  [runDir = "", number, jobId = ""]: readonly string[],
  own?: Registry,
): Promise<void> {
  const { settings, helper }: RunRecord = JSON.parse(
    readFileSync(`${stateDirOf(runDir)}/${number}/run.json`, "utf8"),
  );
  const client = createClient({
    ...settings,
    registry: await loadRegistry(helper.modules, own),
    index: false,
  });
  const warn = (message: string) => console.error(message);
  client.on("warning", ({ message }) => warn(message));
  try {
    const run = await RunFolder.open((await client.site()).host, runDir, Number(number));
    if (!run) return;
    const isOpen = () => [...run.state.values()].some(({ open }) => open?.jobId === jobId);
    if (isOpen()) await client.wait([jobId], { timeout: PATIENCE });
    const session = { client, run, jobs: new Map(), warn };
    await advanceAndLeave(session);
    while (isOpen() && isTerminal(session.jobs.get(jobId).state)) {
      await sleep(5000);
      await advanceAndLeave(session);
    }
  } finally {
    await client.close();
  }
}
