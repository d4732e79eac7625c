import { readFileSync } from "node:fs";
import { Duration, Memory, parseJobSpec } from "@hpc/core";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { lsf } from "./index.ts";
import { readJson } from "./json-format.ts";
import { readLong } from "./long-format.ts";
import { toReport } from "./reports.ts";

const corpus = sharedPath("corpus");
const read = (name: string) => readFileSync(`${corpus}/${name}`, "utf8");
const NOW = new Date("2025-01-10T00:00:00Z");
const reports = (rows) => rows.map((row) => toReport(row, NOW, {}, new Set()));

describe.skipIf(!corpus)("the published output of IBM LSF", () => {
  it("reads JSON, and takes a December date for last year's", () => {
    expect(reports(readJson(read("lsf/bjobs-json-extended.json"))?.rows)).toMatchObject([
      {
        state: "SUCCEEDED",
        name: "ls -l",
        time: Duration.minutes(10),
        peakMemory: Memory.parse("5.2G"),
        finishedAt: new Date("2024-12-28T19:56:00Z"),
      },
    ]);
    const list = reports(readJson(read("lsf/bjobs-json-state-list.json"))?.rows);
    expect(list.map(({ state }) => state)).toEqual([
      ...Array(3).fill("FAILED"),
      ...Array(3).fill("SUCCEEDED"),
    ]);
  });

  it("gives an ended job no waiting reason, and takes a record with no state for malformed", () => {
    expect(reports(readJson(read("lsf/bjobs-json-no-lists.json"))?.rows)[0]).not.toHaveProperty("reason");
    expect(readJson(read("lsf/bjobs-json-id-only.json"))).toMatchObject({ rows: [], malformed: 1 });
  });

  it("reads long records that are broken in mid-word", () => {
    const files = ["bjobs-l-done", "bjobs-l-exit", "bacct-l"];
    expect(files.flatMap((file) => reports(readLong(read(`lsf/${file}.txt`)).rows))).toMatchObject([
      {
        state: "SUCCEEDED",
        name: "ChromaExtractShort",
        time: Duration.hours(8),
        peakMemory: Memory.parse("41M"),
        stdoutPath: "/cluster/home/biol/user091/.gc3pie_jobs/lrms_job.YNZmU17755/lsf.o131851",
      },
      {
        state: "FAILED",
        exitCode: 127,
        submittedAt: new Date("2014-08-04T12:28:51Z"),
        stdoutPath: "/home/user092/.gc3pie_jobs/lrms_job.5gDDxlxcty/stdout.txt",
      },
      { schedulerJobId: "3329613", state: "SUCCEEDED" },
    ]);
  });

  it("reads the reason for a kill, and takes no forecast for an end", () => {
    const rows = read("lsf/bjobs-delimited-term-runlimit.txt")
      .trim()
      .split("\n")
      .map((line) => line.split("|"));
    const found = reports(
      rows.map((row) => ({ schedulerJobId: row[0], stat: row[1], exit_reason: row[2], finish_time: row[9] })),
    );
    expect(found[0]).toMatchObject({ state: "TIMED_OUT", cause: "TIME_LIMIT" });
    expect(found.filter(({ finishedAt }) => finishedAt).map(({ rawState }) => rawState)).toEqual([
      "EXIT",
      "DONE",
    ]);
  });

  it("finds a memory kill in a job's report, for that task alone", () => {
    const report = read("lsf/job-report-term-memlimit.txt");
    const sign = { cause: "OUT_OF_MEMORY", peakMemory: Memory.parse("31742M") };
    expect(lsf.readLog?.(report)).toMatchObject(sign);
    expect(lsf.readLog?.(report, "129543324[1]")).toMatchObject(sign);
    expect(lsf.readLog?.(report, "129543324[2]")).toBeNull();
  });

  it("converts a script with two options on a line", () => {
    const found = lsf.readDirectives?.(read("scripts/lsf-two-options-per-line.bsub"), "a.sh");
    expect(found?.settings).toEqual({
      account: "MICA_GE",
      partition: "superdome",
      stdout: "MICA_GE.out",
      stderr: "MICA_GE.err",
      cpus: 22,
      native: { lsf: ["-M 3000"] },
    });
    expect(found?.warnings).toEqual([expect.stringMatching(/^a.sh:8: -M 3000 is kept under native/)]);
  });

  it.each(["lassen", "summit-v100"])(
    "names the blank in the %s template, and converts it once filled",
    (name) => {
      const script = read(`scripts/lsf-${name}.bsub`);
      expect(() => lsf.readDirectives?.(script, "a.sh")).toThrow("a.sh:5: <allocation ID> is a blank");
      const settings = lsf.readDirectives?.(script.replace("<allocation ID>", "p1"))?.settings;
      expect(settings).toMatchObject({
        name: "WarpX",
        nodes: 2,
        time: Duration.minutes(10),
        stdout: "WarpXo.%j",
      });
      const rendered = lsf.render(parseJobSpec({ ...settings, cmd: ["true"] })).script;
      expect(rendered.match(/^#BSUB -(n|R|alloc).*/gm)).toEqual([
        "#BSUB -nnodes 2",
        "#BSUB -alloc_flags smt4",
      ]);
    },
  );
});
