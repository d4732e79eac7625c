import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { medians, row, subfolder, time, timeHpc } from "./measure.mjs";

/** @type {import("./bench.mjs").Benchmark} */
export function benchStartUp(folder, { rounds }) {
  writeFileSync(join(folder, "empty.cjs"), "");
  const configured = subfolder(folder, "configured");
  writeFileSync(
    join(configured, "config.yaml"),
    "profiles:\n  laptop: { scheduler: local, defaults: { mem: 1G } }\n",
  );
  for (const each of [folder, configured]) timeHpc(each, ["run", "--scheduler", "local", "--", "true"]);
  const { empty, help, list, withConfig } = medians(rounds * 8, {
    empty: () => time(folder, [process.execPath, "empty.cjs"]).seconds,
    help: () => timeHpc(folder, ["--help"]).seconds,
    list: () => timeHpc(folder, ["list"]).seconds,
    withConfig: () => timeHpc(configured, ["list"]).seconds,
  });
  return [
    "Start-up, against an empty Node",
    row("hpc --help", help, empty, { target: 1.5 }),
    row("hpc list", list, empty, { target: 2.5 }),
    row("hpc list, with a config", withConfig, empty, { target: 2.5 }),
  ];
}
