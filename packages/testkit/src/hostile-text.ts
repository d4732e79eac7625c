import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { SpecError } from "@hpc/core";
import { expect, it } from "vitest";
import { MANAGED, names, renderAccepted, tryRender } from "./attempt.ts";
import type { Subject } from "./options.ts";
import { AWKWARD, companionOf, type Key, samplesOf } from "./samples.ts";
import { inScratchFolder, syntaxErrors } from "./scratch.ts";

const TEXT_KEYS = ["name", "partition", "account", "qos", "reservation", "gpuType"] as const satisfies Key[];

export function testHostileText(subject: Subject): void {
  const { scheduler } = subject;

  it("gives a stand-alone job its arguments, variables and folder as text", async () => {
    for (const text of AWKWARD) {
      await inScratchFolder((folder) => {
        const cwd = join(folder, text);
        const value = `${text}\n${text}\n`;
        mkdirSync(cwd);
        const { script, keys } = renderAccepted(subject, {
          ...Object.fromEntries([...TEXT_KEYS, "constraint", "stdout", "stderr"].map((key) => [key, text])),
          gpus: 1,
          cwd,
          env: { VALUE: value },
          cmd: ["bash", "-c", `printf '%s\\0' "$1" "$VALUE" "$PWD" >"$0"`, join(folder, "seen"), value],
        });
        const stderr = runByHand(script, folder);
        expect(canariesIn(folder), script).toEqual([]);
        expect(readdirSync(folder), `${script}\n${stderr}`).toContain("seen");
        expect(readFileSync(join(folder, "seen"), "utf8").split("\0")).toEqual([
          value,
          value,
          keys.cwd ?? folder,
          "",
        ]);
      });
    }
  });

  it("keeps a managed job's paths as text, or refuses them", () =>
    inScratchFolder((folder) => {
      for (const text of [AWKWARD.join(" "), "a\ntouch canary\n"]) {
        const directory = join(folder, text, MANAGED.token);
        mkdirSync(directory, { recursive: true });
        const result = tryRender(subject, {}, { ...MANAGED, directory, log: join(directory, "log") });
        if (result instanceof SpecError) continue;
        expect(syntaxErrors(result.script)).toBe("");
        runByHand(result.script, folder);
      }
      expect(canariesIn(folder)).toEqual([]);
    }));

  it.skipIf(!scheduler.readDirectives)("reads awkward names back unchanged, or names the key", () => {
    const read = (script: string) => scheduler.readDirectives?.(script)?.settings ?? {};
    for (const key of TEXT_KEYS.filter((each) => scheduler.capabilities.keys.includes(each))) {
      const withText = (text: unknown) => tryRender(subject, { ...companionOf(subject, key), [key]: text });
      const plain = withText(samplesOf(subject, key)[0]);
      if (plain instanceof SpecError) throw plain;
      for (const text of AWKWARD) {
        const result = withText(text);
        if (result instanceof SpecError) expect(result.path[0], result.message).toBe(key);
        else if (!names(result, key))
          expect(read(result.script), result.script).toEqual({ ...read(plain.script), [key]: text });
      }
    }
  });
}

function runByHand(script: string, folder: string): string {
  writeFileSync(join(folder, "job.sh"), script);
  const env = { PATH: process.env.PATH, HOME: folder };
  return spawnSync("bash", ["job.sh"], { cwd: folder, env, input: "", encoding: "utf8" }).stderr;
}

function canariesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
    (path) => basename(path) === "canary",
  );
}
