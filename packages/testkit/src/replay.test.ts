import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { createReplayHost, readTranscript } from "./replay.ts";

test("a transcript gives each command's streams and status, without the notes", () => {
  const text =
    "# A note\n$ qsub -N 'a\nb' job.sh\n# output\n$ more\n! \n! bad name\n[exit 2]\n\n# Another\n$ true\n[exit 0]\n";
  expect(readTranscript(text)).toEqual([
    { command: "qsub -N 'a\nb' job.sh", stdout: "# output\n$ more\n", stderr: "\nbad name\n", exitCode: 2 },
    { command: "true", stdout: "", stderr: "", exitCode: 0 },
  ]);
  expect(() => readTranscript("$ qstat\n12 R\n")).toThrow("no [exit N] line after: $ qstat");
});

const recordings = sharedPath("recordings");

test.skipIf(!recordings)("no command of the recordings is lost", () => {
  for (const file of readdirSync(recordings, { recursive: true }).filter((name) => name.endsWith(".txt"))) {
    const text = readFileSync(join(recordings, file), "utf8");
    expect(readTranscript(text), file).toHaveLength(text.match(/^\[exit \d+\]$/gm)?.length ?? 0);
  }
});

test("exchanges answer in order the calls that have their words, and the last goes on", async () => {
  const host = createReplayHost([
    { command: "qstat -f '7[]'", stdout: "first" },
    { command: /^qstat .*-f/, stdout: "later" },
    { command: "qdel", unfinished: true },
  ]);
  const ask = async () => (await host.exec("/opt/bin/qstat", ["-x", "-f", "7[]"])).stdout;
  expect([await ask(), await ask(), await ask()]).toEqual(["first", "later", "later"]);
  expect((await host.exec("qdel", ["7"])).outcome).toBe("unknown");
  expect((await host.exec("qstat", ["-Q"])).outcome).toBe("not-started");
  expect(host.unmatched).toEqual(["qstat -Q"]);
});
