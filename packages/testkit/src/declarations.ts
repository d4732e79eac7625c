import { spawnSync } from "node:child_process";
import { validate } from "@hpc/core/internal";
import { expect, it } from "vitest";
import type { Subject } from "./options.ts";
import { samplesOf } from "./samples.ts";
import { inScratchFolder, syntaxErrors } from "./scratch.ts";

export function testDeclarations(subject: Subject): void {
  const { scheduler, options } = subject;
  const { capabilities, runtime } = scheduler;

  it("has a name that users can type, and a title", () => {
    expect(scheduler.name).toMatch(/^[a-z][a-z0-9_-]*$/);
    expect(scheduler.title).toMatch(/\S/);
  });

  it.skipIf(!scheduler.module)("is exported by the module that it names", async () => {
    const exported = Object.values<{ name?: string } | undefined>(await import(scheduler.module as string));
    expect(exported.map((each) => each?.name)).toContain(scheduler.name);
  });

  it("declares capabilities that fit together", () => {
    const { keys, causes, dependencies, arrays } = capabilities;
    for (const list of [keys, causes, dependencies]) expect([...new Set<string>(list)]).toEqual(list);
    const strangers = keys.filter((key) => !samplesOf(subject, key).length);
    expect(strangers, "keys that cannot become directives").toEqual([]);
    if (arrays) expect(runtime.taskIndex, "arrays need runtime.taskIndex").toBeDefined();
    if (runtime.killPattern) expect(scheduler.readLog, "killPattern needs readLog").toBeDefined();
  });

  it("can release what it can hold", () =>
    inScratchFolder((stateDirectory) => {
      const { hold, release } = scheduler.connect({ options, stateDirectory });
      expect(typeof release).toBe(typeof hold);
    }));

  it("describes its runtime in valid shell", () => {
    const { jobId, runId = "", prelude = [], killSignals = [], killPattern } = runtime;
    expect(syntaxErrors([...prelude, `id="${jobId}" run="${runId}"`].join("\n"))).toBe("");
    for (const key of ["restartCount", "taskIndex", "taskCount", "taskMin", "taskMax"] as const)
      expect(runtime[key] ?? "unset", `runtime.${key} is a variable's name`).toMatch(/^[A-Za-z_]\w*$/);
    for (const name of killSignals) expect(name).toMatch(/^(?!SIG)[A-Z0-9]+$/);
    if (killPattern)
      expect(spawnSync("grep", ["-E", "-e", killPattern], { input: "all is well\n" }).status).toBe(1);
  });

  it("accepts no options, and its own options after JSON", () => {
    const pinned = scheduler.pin?.(options, { env: {}, hostname: "login1" }) ?? options;
    for (const each of [validate(scheduler.optionsSchema, {}), options, pinned]) {
      const stored = JSON.stringify(each);
      const again = validate(scheduler.optionsSchema, JSON.parse(stored));
      expect(JSON.parse(JSON.stringify(again))).toEqual(JSON.parse(stored));
    }
  });

  it("finds no directives and no kill in ordinary text", () => {
    expect(scheduler.readDirectives?.("#!/bin/bash\n# A comment\necho hello\n") ?? null).toBeNull();
    expect(scheduler.readLog?.("epoch 1\nall is well\n") ?? null).toBeNull();
  });
}
