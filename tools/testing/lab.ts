import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export type LabName = "slurm" | "sge" | "oar" | "ssh";

export const LAB_SCRIPT = fileURLToPath(new URL("../lab/lab", import.meta.url));

/** Why tests cannot use this part of the lab, or null when they can. */
export function labObstacle(name: LabName): string | null {
  if (spawnSync(LAB_SCRIPT, ["status", name]).status !== 0) return `the lab's ${name} is not up`;
  // Tests switch users and start daemons of their own.
  return process.getuid?.() === 0 ? null : "live tests must run as root";
}

/** The variables that point scheduler commands at the lab. */
export function labEnv(): Record<string, string> {
  const exports = execFileSync(LAB_SCRIPT, ["env"], { encoding: "utf8" });
  return Object.fromEntries([...exports.matchAll(/^export (\w+)=(.*)$/gm)].map((match) => match.slice(1)));
}
