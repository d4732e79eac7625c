import { parseJobSpec } from "@hpc/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { readScript } from "./directives.ts";
import { local } from "./index.ts";

const render = (keys, managed?) => local.render(parseJobSpec({ cmd: ["true"], ...keys }), { managed });
const plain = (value) => JSON.parse(JSON.stringify(value));

describe("render", () => {
  test("a managed script is its directives and the body", () => {
    const managed = {
      body: "BODY\n",
      token: "t-1",
      directory: "/a b/t-1",
      log: "/a/%j",
      array: { size: 3, maxParallel: 2 },
      dependencies: [{ condition: "any", schedulerJobId: "4", taskIndex: 0 }],
      held: true,
      delaySeconds: 1.5,
    };
    expect(render({ mem: "200M", array: "5-9", stdout: "x" }, managed).script).toBe(`#!/usr/bin/env bash
#LOCAL --name=true
#LOCAL --mem=200M
#LOCAL --array=0-2
#LOCAL --max-parallel=2
#LOCAL --token=t-1
#LOCAL --chdir="/a b/t-1"
#LOCAL --log=/a/%j
#LOCAL --hold
#LOCAL --delay=1500ms
#LOCAL --after=any:4_0

BODY
`);
  });

  test("a cluster's keys are warned of by name", () => {
    const keys = { gpus: 1, gpuType: "a100", partition: "p", account: "a", qos: "q", reservation: "r" };
    const more = {
      priority: 3,
      constraint: "c",
      mail: { user: "u" },
      after: ["x"],
      nodes: 2,
      signal: "USR1",
    };
    const named = render({ ...keys, ...more }).warnings.map((warning) => warning.split(":")[0]);
    expect(named).toEqual(
      Object.keys({ ...keys, ...more }).map((key) => key.replace(/[A-Z]/g, "_$&").toLowerCase()),
    );
    expect(render({ gpus: 0, nodes: 1, native: { slurm: ["-x"] } }).warnings).toEqual([]);
    expect(render({ time: "30s", signal: "USR1@60" }).warnings).toEqual([expect.stringContaining("halfway")]);
  });

  test("a raw dependency and an unknown native option are refused", () => {
    expect(() => render({ dependency: "afterok:1" })).toThrow(/^dependency: /);
    expect(() => render({ native: { local: ["--hodl"] } })).toThrow(/^native.local\[0\]: --hodl: .*--hold\?/);
  });
});

describe("readDirectives", () => {
  test("reads back every key", () => {
    const keys = { name: "n", cpus: 2, tasks: 3, exclusive: true, memPerCpu: "1G", time: "1h30m" };
    const more = { signal: "USR1@60", array: "0-9%2", inheritEnv: false, stdout: "%j.out", stderr: "e r" };
    const all = { ...keys, ...more, native: { local: ["--delay=5m"] } };
    const { settings, lines } = local.readDirectives(render(all).script);
    expect(plain(settings)).toEqual(all);
    expect(lines).toMatchObject({ name: 2, memPerCpu: 6 });
  });

  test("any name and path survive", () => {
    const line = fc
      .string({ unit: fc.constantFrom(..."a #\"\\=%$'é\u2028-"), minLength: 1 })
      .filter((text) => text.trim() !== "");
    const survives = fc.property(line, fc.string({ unit: "binary", minLength: 1 }), (name, log) => {
      const { settings, controls } = readScript(
        render({ name }, { body: "", token: "t", directory: "/", log }).script,
      );
      expect([settings.name, controls.log]).toEqual([name, log]);
    });
    fc.assert(survives, { seed: 1 });
  });

  test("takes CRLF, spaces and comments, and stops at the first command", () => {
    const read = local.readDirectives("#LOCAL --mem 1G  # why\r\n\r\nls\r\n#LOCAL --cpus=2\r\n", "a.sh");
    expect(plain(read)).toMatchObject({
      settings: { mem: "1G" },
      warnings: [expect.stringMatching(/^a.sh:4: /)],
    });
    expect(local.readDirectives("#SBATCH --mem=1G\n#LOCALE=C\nls")).toBeNull();
  });

  test.each([
    ["--time=90", /^a.sh:2: --time: "90" has no unit/],
    ["--cpu=2", /^a.sh:2: --cpu: .* Did you mean --cpus\?/],
    ["--mem", /has no value/],
    ["--mem=1G --cpus=2", /one option to a line/],
    ["--token=../x", /is not a token/],
    ["--after=ok:1", /is not a dependency/],
  ])("refuses %s", (option, message) => {
    expect(() => local.readDirectives(`#!/bin/bash\n#LOCAL ${option}`, "a.sh")).toThrow(message);
  });
});

test("readLog tells the tasks of one log apart", () => {
  const log = "hpc-local: job 7_1 was cancelled.\nhpc-local: job 7_12 was stopped at its time limit of 1m.\n";
  expect(["7_1", "7_12", "7"].map((id) => local.readLog(log, id)?.cause)).toEqual([
    "CANCELLED",
    "TIME_LIMIT",
    undefined,
  ]);
});

test("options survive JSON, and unknown ones are refused", () => {
  const options = local.optionsSchema.parse({ cpus: "4", kill_grace: "2s" });
  expect(local.optionsSchema.parse(plain(options))).toEqual(options);
  expect(local.optionsSchema.safeParse({ cpu: 4 }).success).toBe(false);
});

test("damaged directives are read or refused with their place, and a damaged log throws nothing", () => {
  const { script } = render({ mem: "1G", time: "5m", array: "0-9%2", name: 'a "b"', signal: "USR1@60" });
  const log = "hpc-local: job 12 was killed for memory: it used 204M, over its limit of 200M.\n";
  fc.assert(
    fc.property(damaged(script.slice(0, script.indexOf("\n\n"))), damaged(log), (header, text) => {
      expect(local.readLog(text)?.cause ?? "OUT_OF_MEMORY").toBe("OUT_OF_MEMORY");
      try {
        local.readDirectives(header, "a.sh");
      } catch (error) {
        expect(error).toMatchObject({ code: "SPEC", message: expect.stringMatching(/^a\.sh:\d+: /) });
      }
    }),
    FUZZ,
  );
});
