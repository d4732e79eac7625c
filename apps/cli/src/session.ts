import { fileURLToPath } from "node:url";
import { type Client, createClient } from "@hpc/client";
import { loadConfig, type ResolvedProfile, resolveProfile } from "@hpc/client/config";
import { createLocalHost, withTracing } from "@hpc/host";
import type { CommonFlags } from "./invocation.ts";
import { messageOf } from "./output/failure.ts";
import { warn } from "./output/terminal.ts";
import { printTrace } from "./output/trace.ts";
import { builtinRegistry } from "./registry.ts";

/** Runs `work` with a client for the chosen profile, printing its warnings, and closes it. */
export async function withClient<Result>(
  flags: CommonFlags,
  work: (client: Client, profile: ResolvedProfile) => Promise<Result>,
  { jobVariables = false } = {},
): Promise<Result> {
  const choice = {
    registry: builtinRegistry,
    profile: flags.profile,
    scheduler: flags.scheduler,
    jobVariables,
  };
  const profile = await resolveProfile(await loadConfig(), choice);
  profile.warnings.forEach(warn);
  const client = createClient({
    ...profile.options,
    host: flags.debug ? withTracing(createLocalHost(), printTrace) : undefined,
    entryPoint: fileURLToPath(new URL("follow-up.js", import.meta.url)),
  });
  client.on("warning", ({ message }) => warn(message));
  try {
    return await work(client, profile);
  } finally {
    await client.close();
  }
}

/** Lets any command move other jobs on. That is a favour to them, so trouble is only a warning. */
export async function moveWorkOn(client: Client): Promise<void> {
  try {
    await client.reconcile({ ifDue: true });
  } catch (error) {
    warn(`Other jobs could not be moved on. ${messageOf(error)}`);
  }
}
