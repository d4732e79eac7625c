import { SpecError } from "@hpc/core";
import { listPresets } from "@hpc/topology";
import { comparePreset } from "@hpc/topology/internal";
import type { Client, Site } from "../api.ts";
import { type Finding, findingsOf, MEND, messageOf } from "./finding.ts";

const { ok, warning, failure } = findingsOf("preset");

/** A broken file is only a warning here. Where it is needed, that is a failure of its own. */
export async function checkPresetFiles(paths: readonly string[]): Promise<Finding[]> {
  return listPresets({ paths }).then(
    () => [],
    (error) => [warning(messageOf(error), MEND)],
  );
}

/** A default account or partition that the preset does not know would stop every job. */
export async function checkDefaults(client: Client): Promise<Finding[]> {
  try {
    await client.render({ cmd: ["true"], time: "15m" });
  } catch (error) {
    if (error instanceof SpecError && (error.path[0] === "account" || error.path[0] === "partition")) {
      return [
        failure(
          `A job with only your defaults is refused: ${error.message}`,
          "Correct the profile's defaults, or the preset.",
        ),
      ];
    }
  }
  return [];
}

/** Holds the preset against the live scheduler. */
export async function checkPreset({ preset, scheduler, connection }: Site): Promise<Finding[]> {
  if (!preset) {
    const hint = connection.inventory ? " hpc presets discover writes one." : "";
    return [ok(`None applies, so jobs go where they say, or where ${scheduler.title} puts them.${hint}`)];
  }
  const { name, date } = preset;
  if (preset.retired) {
    const { successor } = preset.retired;
    return [
      warning(
        `The cluster ${name} is retired.`,
        successor ? `Use ${successor}.` : "Choose another from hpc presets.",
      ),
    ];
  }
  const inventory = await connection.inventory?.();
  if (!inventory)
    return [ok(`${name}, of ${date}. ${scheduler.title} lists no partitions to hold it against.`)];
  if (inventory.outcome === "unanswered") {
    const message = `${name} could not be held against the cluster: ${inventory.message}`;
    return [warning(message, `Run hpc doctor on that cluster, when ${scheduler.title} answers.`)];
  }
  const differences = comparePreset(preset, inventory);
  if (!differences.length) return [ok(`${name}, of ${date}, agrees with the cluster.`)];
  return [
    warning(
      [`${name}, of ${date}, differs from the cluster:`, ...differences].join("\n"),
      `Correct a copy from hpc presets show ${name}, or write a new one with hpc presets discover.`,
    ),
  ];
}
