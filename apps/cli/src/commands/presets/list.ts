import { listPresets, type Preset } from "@hpc/topology";
import type { Action } from "../../invocation.ts";
import { toned } from "../../output/style.ts";
import { table } from "../../output/table.ts";
import { printResult } from "../../output/terminal.ts";
import { loadProfile } from "../../session.ts";

export const action: Action = async ({ flags }) => {
  // The list is how a wrong HPC_CLUSTER gets put right, so that must not stop it.
  const { presetPaths: paths } = await loadProfile({ ...flags, cluster: "none" });
  await printResult(flags, await listPresets({ paths }), (presets) =>
    table([
      ["NAME", "SCHEDULER", "DATE", "ABOUT"].map((text) => toned("dim", text)),
      ...presets.map((each) => [each.name, each.scheduler, each.date, about(each)]),
    ]),
  );
};

function about({ description = "", retired }: Preset) {
  if (!retired) return description;
  return [
    toned("yellow", retired.successor ? `Retired: use ${retired.successor}. ` : "Retired. "),
    description,
  ];
}
