import { type CommandResult, type Host, isTerminal } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { describe, expect, it } from "vitest";
import { TOKEN } from "./attempt.ts";
import type { Subject } from "./options.ts";
import { inScratchFolder } from "./scratch.ts";
import { submitBody } from "./submit.ts";

const NOISE = "Welcome to the cluster!\n<html>\u0000\uFFFD {[ |;\nMaintenance is planned.\n";
const exited = (exitCode: number, stdout: string, stderr = ""): CommandResult => ({
  outcome: "exited",
  exitCode,
  stdout,
  stderr,
});

/** `mayBeEmpty`: a scheduler with no jobs could say the same. `fails`: nothing can have been achieved for sure. */
const FAULTS = [
  { fault: "are missing", result: { outcome: "not-started", message: "It was not found." }, fails: true },
  {
    fault: "time out",
    result: { outcome: "unknown", message: "No answer.", stdout: "", stderr: "" },
    fails: true,
  },
  { fault: "crash", result: exited(139, "", "Segmentation fault\n"), fails: true },
  { fault: "print garbage", result: exited(0, NOISE) },
  { fault: "print nothing", result: exited(0, ""), mayBeEmpty: true },
] satisfies { fault: string; result: CommandResult; fails?: true; mayBeEmpty?: true }[];

export function testBrokenHosts(subject: Subject): void {
  const { scheduler, options, unknownJobId: schedulerJobId } = subject;

  describe.each(FAULTS)("when its commands $fault", ({ result, fails, mayBeEmpty }) => {
    const host: Host = { ...createLocalHost(), exec: async () => result };
    const connect = (stateDirectory: string) => scheduler.connect({ host, options, stateDirectory });

    it("accepts no job", () =>
      inScratchFolder(async (folder) => {
        const reply = await submitBody(
          subject,
          { host, connection: connect(folder), folder },
          { token: TOKEN },
        );
        expect(reply.outcome).not.toBe("accepted");
        // A probe that comes first may time out too, and then it is known that no job exists.
        if (result.outcome === "unknown" && reply.outcome === "refused") expect(reply.temporary).toBe(true);
      }));

    it("takes no job for ended or forgotten", () =>
      inScratchFolder(async (folder) => {
        const answer = await connect(folder).query([{ schedulerJobId, token: TOKEN, since: new Date() }]);
        const jobs = answer.outcome === "answered" ? answer.jobs : [];
        expect(jobs.filter(({ state }) => isTerminal(state))).toEqual([]);
        if (answer.outcome === "answered" && !mayBeEmpty) expect(answer.partial, "partial").toBeDefined();
      }));

    it("describes no cluster, account or start", () =>
      inScratchFolder(async (folder) => {
        const connection = connect(folder);
        for (const question of ["inventory", "accounts"] as const)
          expect((await connection[question]?.())?.outcome, question).not.toBe("answered");
        expect((await connection.estimateStart?.({ script: "#!/bin/bash\n" })) ?? null).toBeNull();
      }));

    if (!fails) return;
    it("claims no cancel, hold or health", () =>
      inScratchFolder(async (folder) => {
        const connection = connect(folder);
        const jobs = [{ schedulerJobId }];
        for (const order of ["cancel", "hold", "release"] as const)
          expect((await connection[order]?.(jobs))?.outcome, order).not.toBe("done");
        expect(((await connection.ping?.()) ?? []).filter(({ answered }) => answered)).toEqual([]);
      }));
  });

  it.skipIf(!scheduler.detect)("is not detected where no command is installed", async () => {
    const host: Host = { ...createLocalHost(), alias: "bare", exec: async () => exited(127, "") };
    expect(await scheduler.detect?.(host)).toBe(false);
  });
}
