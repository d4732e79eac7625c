import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  countCalls,
  duration,
  median,
  medians,
  row,
  subfolder,
  tally,
  time,
  timeHpc,
  timeProgram,
} from "./measure.mjs";

/** @typedef {import("./bench.mjs").Benchmark} Benchmark */

const clear = () => execFileSync("scancel", ["--me", "--name=hpc-bench"]);

/** @type {Benchmark} */
export function benchSubmit(root, { rounds, scale }) {
  const [alike, unlike] = [1000 * scale, 200 * scale];
  const counter = countCalls(root);
  writeFileSync(join(root, "inputs"), Array.from({ length: alike }, (_, at) => `${at}\n`).join(""));
  /** @type {Record<string, string>} */
  const calls = {};
  /** Each round has a new home. @type {(name: string, run: (folder: string) => number) => (round: number) => number} */
  const counted = (name, run) => (round) => {
    const seconds = run(subfolder(root, `${name}-${round}`));
    calls[name] = counter.take();
    clear();
    return seconds;
  };
  /** @type {(count: number, step: number) => (folder: string) => number} */
  const loop = (count, step) => (folder) => {
    const sbatch = `sbatch --hold -J hpc-bench -t 5 --mem $((50 + ${step} * i))M --wrap "echo $i"`;
    return time(folder, ["bash", "-ec", `for i in $(seq ${count}); do ${sbatch}; done`], counter.variables)
      .seconds;
  };
  /** @type {(kind: string, count: number) => (folder: string) => number} */
  const library = (kind, count) => (folder) => {
    const { seconds, found } = timeProgram(folder, "submit", [kind, count], counter.variables);
    assert.equal(found, count);
    return seconds;
  };
  const flags = "--scheduler slurm --name hpc-bench --time 5m --mem 50M --native slurm=--hold".split(" ");
  const map = ["map", ...flags, "--inputs", join(root, "inputs"), "--", "echo", "{}"];
  const taken = medians(Math.min(rounds, 3), {
    alikeLoop: counted("alikeLoop", loop(alike, 0)),
    map: counted("map", (folder) => timeHpc(folder, map, counter.variables).seconds),
    alike: counted("alike", library("alike", alike)),
    unlikeLoop: counted("unlikeLoop", loop(unlike, 1)),
    unlike: counted("unlike", library("unlike", unlike)),
  });
  return [
    "Submitting, as a whole process, against a shell loop of sbatch",
    row(`${alike} alike jobs, hpc map`, taken.map, taken.alikeLoop, { target: 0.03, calls: calls.map }),
    row(`${alike} alike jobs, submitMany`, taken.alike, taken.alikeLoop, {
      target: 0.03,
      calls: calls.alike,
    }),
    row(`${unlike} unlike jobs, submitMany`, taken.unlike, taken.unlikeLoop, {
      target: 0.9,
      calls: calls.unlike,
    }),
  ];
}

/** @type {Benchmark} */
export function benchRefresh(root, { rounds, scale }) {
  const { variables } = countCalls(root);
  const count = 1000 * scale;
  const lines = ["Refreshing in the library, against one squeue"];
  for (const kind of ["alike", "unlike"]) {
    /** @type {Record<"active" | "ended", { seconds: number, baseline: number, calls: string[] }[]>} */
    const { active, ended } = timeProgram(
      subfolder(root, kind),
      "refresh",
      [kind, count, rounds + 1],
      variables,
    ).found;
    const phases = {
      "all newly queued": active.slice(0, 1),
      active: active.slice(1),
      "all just ended": ended,
    };
    for (const [phase, taken] of Object.entries(phases)) {
      const [seconds, baseline] = [
        median(taken.map((each) => each.seconds)),
        median(taken.map((each) => each.baseline)),
      ];
      lines.push(
        row(`${count} ${kind} jobs, ${phase}`, seconds, baseline, {
          target: 3,
          calls: tally(taken[0]?.calls ?? []),
        }),
      );
    }
  }
  return lines;
}

/** @type {Benchmark} */
export function benchWait(folder, { scale }) {
  const counter = countCalls(folder);
  const length = 60 * scale;
  const job = [
    "--scheduler",
    "slurm",
    "--mem",
    "50M",
    "--time",
    "5m",
    "--shell",
    `sleep ${length}; date +%s%3N >end`,
  ];
  const id = timeHpc(folder, ["submit", ...job], counter.variables).stdout.trim();
  timeHpc(folder, ["wait", id], counter.variables);
  const late = (Date.now() - Number(readFileSync(join(folder, "end"), "utf8"))) / 1000;
  return [
    `From the last instruction of a job of ${length} s until hpc wait has exited`,
    `  ${duration(late)}; ${counter.take()}; ${late <= 0.5 ? "meets" : "MISSES"} 0.5 s`,
  ];
}
