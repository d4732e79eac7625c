import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ROOT } from "../tasks/workspace.mjs";

export const HPC = join(ROOT, "apps/cli/dist/hpc.js");

/**
 * Runs a command to its end, with a home and a config of its own in `folder`.
 * @param {string} folder
 * @param {string[]} command
 * @param {Record<string, string>} [variables]
 */
export function time(folder, [file = "", ...args], variables = {}) {
  // Extra certificates make every Node slow to start, which would flatter each ratio to an empty Node.
  const inherited = Object.entries(process.env).filter(([key]) => !/^HPC_|^NODE_EXTRA_CA_CERTS$/.test(key));
  const own = { HPC_HOME: join(folder, "home"), HPC_CONFIG: join(folder, "config.yaml") };
  const env = { ...Object.fromEntries(inherited), ...own, ...variables };
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(file, args, {
    cwd: folder,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${[file, ...args].join(" ")} failed in ${folder}:\n${stderr}`);
  return { seconds, stdout, stderr };
}

/**
 * @param {string} folder
 * @param {string[]} args
 * @param {Record<string, string>} [variables]
 */
export function timeHpc(folder, args, variables) {
  return time(folder, [process.execPath, HPC, ...args], variables);
}

/**
 * As `timeHpc`, with the peak memory too.
 * @param {string} folder
 * @param {string[]} args
 */
export function weighHpc(folder, args) {
  const preload = join(folder, "peak.cjs");
  writeFileSync(preload, 'process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS));');
  const result = time(folder, [process.execPath, "--require", preload, HPC, ...args]);
  return { ...result, megabytes: Number(/^peak (\d+)/m.exec(result.stderr)?.[1]) / 1024 };
}

/**
 * Runs a program of `programs/`, which uses the built library and prints its findings as JSON.
 * @param {string} folder
 * @param {string} name
 * @param {(string | number)[]} args
 * @param {Record<string, string>} [variables]
 */
export function timeProgram(folder, name, args, variables) {
  const path = fileURLToPath(new URL(`programs/${name}.mjs`, import.meta.url));
  const { seconds, stdout } = time(folder, [process.execPath, path, ...args.map(String)], variables);
  return { seconds, found: JSON.parse(stdout) };
}

/**
 * Puts a counting stand-in before each of Slurm's commands. Baselines go through them too.
 * @param {string} folder
 */
export function countCalls(folder) {
  const log = join(folder, "calls");
  mkdirSync(join(folder, "bin"), { recursive: true });
  writeFileSync(log, "");
  for (const name of ["sbatch", "squeue", "sacct", "scontrol", "sinfo", "sstat", "sacctmgr"]) {
    const real = spawnSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).stdout.trim();
    const script = `#!/bin/sh\necho ${name} >>'${log}'\nexec '${real}' "$@"\n`;
    writeFileSync(join(folder, "bin", name), script, { mode: 0o755 });
  }
  return {
    variables: { PATH: `${folder}/bin:${process.env.PATH}`, BENCH_CALLS: log },
    /** The calls since the last time that this was asked, like `1 sbatch, 2 squeue`. */
    take() {
      const names = readFileSync(log, "utf8").split("\n").filter(Boolean);
      writeFileSync(log, "");
      return tally(names);
    },
  };
}

/** @param {string[]} names */
export function tally(names) {
  const counts = [...new Set(names)].map((name) => `${names.filter((each) => each === name).length} ${name}`);
  return counts.join(", ") || "no calls";
}

/**
 * Takes each measurement in turn, so that a busy moment falls on all alike, and gives their medians.
 * @template {string} Name
 * @param {number} rounds
 * @param {Record<Name, (round: number) => number>} measurements
 * @returns {Record<Name, number>}
 */
export function medians(rounds, measurements) {
  const entries = /** @type {[Name, (round: number) => number][]} */ (Object.entries(measurements));
  const taken = Array.from({ length: rounds }, (_, round) => entries.map(([, measure]) => measure(round)));
  const middle = entries.map(([name], at) => [name, median(taken.map((values) => values[at] ?? Number.NaN))]);
  return Object.fromEntries(middle);
}

/** @param {number[]} values */
export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

/**
 * One line of the report.
 * @param {string} work
 * @param {number} seconds
 * @param {number} baseline
 * @param {{ target?: number, calls?: string }} [more]
 */
export function row(work, seconds, baseline, { target, calls } = {}) {
  const ratio = seconds / baseline;
  const verdict = target && `${ratio <= target ? "meets" : "MISSES"} ${target}x`;
  const figures = `${duration(seconds)} against ${duration(baseline)}: ${ratio.toFixed(ratio < 0.1 ? 3 : 2)}x`;
  return `  ${work.padEnd(46)}${[figures, calls, verdict].filter(Boolean).join("; ")}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  return seconds < 1 ? `${(seconds * 1000).toPrecision(3)} ms` : `${seconds.toPrecision(3)} s`;
}

/**
 * @param {string} root
 * @param {string} name
 */
export function subfolder(root, name) {
  mkdirSync(join(root, name));
  return join(root, name);
}
