import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, parse, resolve } from "node:path";
import type { Site } from "@hpc/client";
import { ConfigError, SchedulerError, SpecError } from "@hpc/core";
import type { Preset } from "@hpc/topology";
import { formatPreset, presetFromInventory } from "@hpc/topology/internal";
import type { Action } from "../../invocation.ts";
import { note, printResult, warn } from "../../output/terminal.ts";
import { withClient } from "../../session.ts";

export const action: Action<{ name?: string; output?: string; force?: boolean }> = async ({ flags }) => {
  const output = flags.output === "-" ? undefined : flags.output;
  if (flags.name !== undefined && !/^(?!none$)[a-z\d][a-z\d_-]*$/.test(flags.name)) {
    const problem = `${JSON.stringify(flags.name)} cannot name a preset. Use lower-case letters, digits, _ and -.`;
    throw new SpecError(problem, { place: "--name" });
  }
  if (output !== undefined && !flags.force && existsSync(output))
    throw new ConfigError(`${output}: exists already. Choose another file, or replace it with --force.`);

  // The preset that is in use may be the one that is missing or wrong.
  await withClient({ ...flags, cluster: "none" }, async (client) => {
    const preset = await discover(await client.site(), flags.name ?? (output && parse(output).name));
    const text = formatPreset(preset);
    if (output !== undefined) {
      save(output, text, flags.force);
      note(`Wrote ${output}. Read it over, then use it with --cluster ${resolve(output)}`);
    }
    await printResult(flags, preset, () => (output === undefined ? text.trimEnd().split("\n") : []));
  });
};

async function discover({ scheduler, connection, host }: Site, name: string | undefined): Promise<Preset> {
  const [inventory, accounts] = await Promise.all([connection.inventory?.(), connection.accounts?.()]);
  if (!inventory) {
    throw new SchedulerError(
      `The scheduler ${scheduler.name} cannot list its partitions. Name the cluster's with --scheduler or --host, or write a preset by hand, like the one of hpc presets show mila.`,
    );
  }
  if (inventory.outcome === "unanswered")
    throw new SchedulerError(`${scheduler.title} did not list its partitions: ${inventory.message}`);
  if (accounts?.outcome === "unanswered") warn(`Accounts are left out: ${accounts.message}`);
  return presetFromInventory(inventory, {
    name: (name || inventory.cluster || host.alias || scheduler.name)
      .toLowerCase()
      .replace(/[^a-z\d_-]+/g, "-"),
    scheduler: scheduler.name,
    accounts: accounts?.outcome === "answered" ? accounts.accounts : undefined,
    date: new Date().toISOString().slice(0, 10),
  });
}

function save(path: string, text: string, force = false): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: force ? "w" : "wx" });
  } catch (error) {
    throw new ConfigError(
      `${path}: cannot be written (${(error as Error).message}). Choose another --output.`,
    );
  }
}
