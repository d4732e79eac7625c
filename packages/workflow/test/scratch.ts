import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createRegistry } from "@hpc/core";
import { local } from "@hpc/local";
import { inject, vi } from "vitest";
import { dryRun, submit } from "../src/index.ts";

// One test may take a dozen runs in turn, each with its own processes, on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

/** Shell text that notes that a task ran, outside the run folder. */
export const ran = (name) => `echo "${name}\${HPC_ITEM:+ $HPC_ITEM}" >>ran`;

export const untilExists = (name) => `while [ ! -e ${name} ] && [ -d "$PWD" ]; do sleep 0.1; done`;

/** A working folder with its own home, in which workflows run on `local`. */
export function createScratch({ onTestFinished }) {
  const folder = realpathSync(mkdtempSync(join(inject("scratchRoot"), "flow-")));
  const path = (name) => join(folder, name);
  const site = {
    // Follow-up jobs cannot import the source.
    registry: createRegistry([
      { ...local, module: new URL("../../local/dist/index.js", import.meta.url).href },
    ]),
    clientOptions: {
      home: path("home"),
      preset: false,
      defaults: { cwd: folder },
      schedulerOptions: { cpus: 8 },
    },
    onWarning() {},
  };
  const options = { ...site, runDir: path("run"), unattended: false };

  function write(name, text) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), text);
    return path(name);
  }
  const read = (name) => (existsSync(path(name)) ? readFileSync(path(name), "utf8") : "");
  const fileOf = (workflow) =>
    typeof workflow === "string"
      ? workflow
      : write("flow.json", JSON.stringify({ name: "test", ...workflow }));

  async function start(workflow, more = {}) {
    const run = await submit(fileOf(workflow), { ...options, ...more });
    onTestFinished(() => run.cancel().finally(run.close));
    return run;
  }

  /** The tasks that have run since the last call. */
  function takeRan() {
    const lines = read("ran").split("\n").filter(Boolean).sort();
    write("ran", "");
    return lines;
  }

  async function finish(workflow, more = {}) {
    const run = await start(workflow, more);
    const status = await run.wait();
    return {
      run,
      status,
      ran: takeRan(),
      results: status.state === "SUCCEEDED" ? await run.results() : null,
    };
  }

  const preview = (workflow, more = {}) => dryRun(fileOf(workflow), { ...options, ...more });
  return { folder, path, site, options, write, read, fileOf, start, finish, takeRan, preview };
}

export const statesOf = ({ steps }) => Object.fromEntries(steps.map(({ name, state }) => [name, state]));
