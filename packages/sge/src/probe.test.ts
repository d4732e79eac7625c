import { ConfigError } from "@hpc/core";
import { createReplayHost } from "@hpc/testkit";
import { expect, test } from "vitest";
import { sge } from "./index.ts";

const probe = (reply) => sge.probe({}, createReplayHost([{ command: "qstat --version", ...reply }]));

test.each([{ stdout: "pbs_version = 23.06.06\n" }, { stderr: "Version: 6.1.3\n" }])(
  "refuses a qstat that says %j",
  (reply) => expect(probe(reply)).rejects.toThrow(ConfigError),
);

test("takes a qstat that has no such option", async () => {
  expect(await probe({ stdout: "SGE 8.1.9\nusage: qstat [options]\n", exitCode: 1 })).toEqual({});
});
