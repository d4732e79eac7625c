import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { onTestFinished } from "vitest";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "hpc-store-"));
  onTestFinished(() => {
    chmodSync(folder, 0o700);
    rmSync(folder, { recursive: true, force: true });
  });
  return folder;
}

/** Returns a function that starts a role of `rival.ts` in a process of its own. */
export function rivals() {
  const program = join(scratch(), "rival.mjs");
  buildSync({
    entryPoints: [here("rival.ts")],
    outfile: program,
    bundle: true,
    platform: "node",
    format: "esm",
    alias: { "@hpc/core": here("../../core/src/errors.ts") },
  });
  return (args, env = {}) => {
    const child = spawn(process.execPath, [program, ...args], {
      env: { ...process.env, NODE_PATH: here("../node_modules"), ...env },
      stdio: ["pipe", "pipe", "inherit"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const ended = once(child, "close").then(([code, signal]) => signal ?? code);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    return { child, ended, next: async () => JSON.parse((await lines.next()).value) };
  };
}

/** Lets them all go at once, when each has said that it is ready. */
export async function together(processes) {
  await Promise.all(processes.map((each) => each.next()));
  for (const { child } of processes) child.stdin.end();
  return processes;
}

export const canStageFaults = process.platform === "linux" && spawnSync("cc", ["--version"]).status === 0;

/** The environment of a process that suffers one fault of `faults.c`. */
export function withFault(name) {
  const library = join(scratch(), "faults.so");
  const { status, stderr } = spawnSync("cc", [
    "-shared",
    "-fPIC",
    `-D${name}`,
    "-o",
    library,
    here("faults.c"),
    "-ldl",
  ]);
  if (status !== 0) throw new Error(String(stderr));
  return { LD_PRELOAD: library };
}
