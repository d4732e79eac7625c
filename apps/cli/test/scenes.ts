import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { createScratch } from "./harness.ts";

/** Shell text that holds 300M for long enough to be seen, where memory is sampled once a second. */
export const NEEDS_300M = `'${process.execPath}' -e 'const data = Buffer.alloc(300 * 2 ** 20, 1); setTimeout(() => data[0], 6000)'`;

export const REPAIR = ["--mem", "200M", "--time", "5m", "--on-oom", "bump_mem(3x, max=1G)"];

export const PATIENTLY = { timeout: 200_000, interval: 200 };

/** Shell text that leaves a line in `marks`: the job's own word that it ran. */
export const mark = (text: string) => `echo "${text}" >>marks`;

/** A scratch folder in which jobs leave marks. */
export function createScene(scheduler: string, context) {
  const scratch = createScratch(scheduler, context);
  const lines = (name: string) => {
    const path = join(scratch.folder, name);
    return existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(0, -1) : [];
  };
  return {
    ...scratch,
    lines,
    marks: () => lines("marks"),
    untilMarked: (text: string) =>
      (context.expect ?? expect).poll(() => lines("marks"), PATIENTLY).toContain(text),
    status: async (id: string) => (await scratch.json(["status", id]))[0],
    wait: async (id: string) => (await scratch.json(["wait", id]))[0],
    /** Puts a shell script in the place of a command, for the hpc commands that are given the returned options. */
    shim(command: string, text: string) {
      scratch.write(
        `shims/${command}`,
        `#!/bin/sh\nreal=/usr/bin/${command}\ncd '${scratch.folder}'\n${text}\n`,
        0o755,
      );
      return { env: { PATH: `${scratch.folder}/shims:${process.env.PATH}` } };
    },
  };
}
