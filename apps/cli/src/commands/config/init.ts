import { initConfig } from "@hpc/client/internal/config";
import { readChoice } from "../../input/values.ts";
import type { Action } from "../../invocation.ts";
import { printResult } from "../../output/terminal.ts";
import { builtinRegistry } from "../../registry.ts";

export const action: Action<{ force?: boolean }> = async ({ flags }) => {
  const scheduler = readChoice("--scheduler", flags.scheduler, builtinRegistry.schedulerNames);
  const path = initConfig({ scheduler, profile: flags.profile, host: flags.host, force: flags.force });
  await printResult(flags, { path }, () => [`Wrote ${path}`]);
};
