import { loadPreset } from "@hpc/topology";
import { formatPreset } from "@hpc/topology/internal";
import type { Action } from "../../invocation.ts";
import { printResult } from "../../output/terminal.ts";
import { loadProfile } from "../../session.ts";

export const action: Action = async ({ operands: [name = ""], flags }) => {
  const { presetPaths: paths } = await loadProfile({ ...flags, cluster: "none" });
  await printResult(flags, await loadPreset(name, { paths }), (preset) =>
    formatPreset(preset).trimEnd().split("\n"),
  );
};
