import { detectScheduler, loadConfig, resolveProfile, type Setting } from "@hpc/client/internal/config";
import { snakeCase } from "@hpc/core/script";
import { createLocalHost } from "@hpc/host";
import type { Action } from "../../invocation.ts";
import { toned } from "../../output/style.ts";
import { table } from "../../output/table.ts";
import { printResult, warn } from "../../output/terminal.ts";
import { builtinRegistry } from "../../registry.ts";

/** The keys inside these are the user's own, and keep their spelling. */
const FREE_MAPS: readonly unknown[] = ["env", "metadata", "native", "options"];

export const action: Action = async ({ flags }) => {
  const config = await loadConfig();
  const profile = await resolveProfile(config, {
    registry: builtinRegistry,
    profile: flags.profile,
    scheduler: flags.scheduler,
    host: flags.host,
    cluster: flags.cluster,
  });
  profile.warnings.forEach(warn);
  const preset = await profile.preset();
  // Showing the config is not worth a login.
  const found =
    profile.options.scheduler || profile.options.host || preset
      ? null
      : await detectScheduler(profile.options.registry, createLocalHost());
  const settings = profile
    .settings(preset)
    .map(({ path, value, source }) =>
      found && path[0] === "scheduler"
        ? { path, value: found, source: "found on this machine" }
        : { path, value, source },
    );
  const { path, exists } = config;
  const json = settings.map(({ path: key, ...rest }) => ({ key: key.join("."), ...rest }));
  await printResult(flags, { path, exists, settings: json }, () => [
    exists ? `Config: ${path}` : `No config at ${path}. hpc config init writes one.`,
    "",
    ...table(
      settings.map((each) => [
        keyText(each),
        valueText(each),
        toned("dim", each.source.replace(`${path}:`, "config, line ")),
      ]),
    ),
  ]);
};

/** As the config spells it. */
function keyText({ path }: Setting): string {
  const isOurs = (at: number) => !path.slice(0, at).some((key) => FREE_MAPS.includes(key));
  return path.map((key, at) => (isOurs(at) ? snakeCase(`${key}`) : key)).join(".");
}

function valueText({ value }: Setting): string {
  return typeof value === "string" ? value : value === null ? "(none)" : JSON.stringify(value);
}
