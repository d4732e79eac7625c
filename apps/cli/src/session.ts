import { fileURLToPath } from "node:url";
import { type Client, type ClientOptions, createClient } from "@hpc/client";
import { loadConfig, type ResolvedProfile, resolveProfile } from "@hpc/client/internal/config";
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
  const profile = await loadProfile(flags, { jobVariables });
  const client = createClient(clientOptions(flags, profile));
  client.on("warning", ({ message }) => warn(message));
  try {
    return await work(client, profile);
  } finally {
    await client.close();
  }
}

/** The profile that the flags and variables choose. Its warnings are printed. */
export async function loadProfile(
  flags: CommonFlags,
  { jobVariables = false } = {},
): Promise<ResolvedProfile> {
  const { profile, scheduler, host, cluster } = flags;
  const choice = { registry: builtinRegistry, profile, scheduler, host, cluster, jobVariables };
  const resolved = await resolveProfile(await loadConfig(), choice);
  resolved.warnings.forEach(warn);
  return resolved;
}

export function clientOptions(flags: CommonFlags, { options }: ResolvedProfile): ClientOptions {
  return { ...options, ...programOptions(flags) };
}

/** What this program adds to any profile. */
export function programOptions(flags: CommonFlags): Pick<ClientOptions, "onCommand" | "entryPoint"> {
  return {
    onCommand: flags.debug ? printTrace : undefined,
    entryPoint: fileURLToPath(new URL("follow-up.js", import.meta.url)),
  };
}

/** Lets any command move other jobs on. That is a favour to them, so trouble is only a warning. */
export async function moveWorkOn(client: Client): Promise<void> {
  try {
    await client.reconcile({ ifDue: true });
  } catch (error) {
    warn(`Other jobs could not be moved on. ${messageOf(error)}`);
  }
}
