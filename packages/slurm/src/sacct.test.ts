import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { mergeRecords, toReports } from "./reports.ts";
import { readAccountingRows } from "./sacct.ts";

const corpus = sharedPath("corpus/slurm");

const XDMOD = `jobid jobidraw cluster partition qos account group gid user uid submit eligible start end elapsed exitcode
  state nnodes ncpus reqcpus reqmem reqtres alloctres timelimit nodelist jobname`;
const SONAR = `jobid jobidraw user account state start end avecpu avediskread avediskwrite averss avevmsize elapsedraw
  exitcode layout maxrss maxvmsize mincpu reqcpus reqmem reqnodes reservation submit suspended systemcpu timelimitraw
  usercpu nodelist partition alloctres priority jobname`;
const GC3PIE = "jobid exitcode state ncpus elapsed totalcpu submit start end maxrss maxvmsize";
const REPORTSEFF =
  "admincomment alloccpus elapsed jobid jobidraw maxrss nnodes ntasks reqmem state timelimit totalcpu";

/** The rows of a file. Without `columns`, its first line names them. */
function rows(name, columns, separator = "|") {
  const text = readFileSync(`${corpus}/sacct-${name}.txt`, "utf8");
  const lines = text
    .split("\n")
    .filter(Boolean)
    .map((line) => line.split(separator));
  const names = columns?.split(/\s+/) ?? lines.shift().map((column) => column.toLowerCase());
  return lines.map((fields) => Object.fromEntries(names.map((column, at) => [column, fields[at]])));
}

function reports(table, schedulerJobId) {
  const records = readAccountingRows(table).filter(({ job }) => job === schedulerJobId);
  return toReports({ schedulerJobId }, mergeRecords({ schedulerJobId }, [], records), () => null);
}

describe.skipIf(!corpus)("other sites' accounting", () => {
  test.each(
    [
      ["4col-oom-job-batch-extern-array", undefined, "39631350", { state: "FAILED", cause: "OUT_OF_MEMORY" }],
      ["4col-oom-job-batch-extern-array", undefined, "39125549", { state: "CANCELLED" }],
      ["32col-oom-in-step-only", SONAR, "973997", { state: "FAILED", cause: "OUT_OF_MEMORY" }],
      ["32col-oom-in-step-only", SONAR, "973821", { state: "SUCCEEDED", exitCode: 0 }],
      ["11col-node-fail-cancelled-timeout", GC3PIE, "1005", { state: "FAILED", cause: "NODE_FAILURE" }],
      ["11col-node-fail-cancelled-timeout", GC3PIE, "1007", { state: "TIMED_OUT", cause: "TIME_LIMIT" }],
      ["26col-preempted-timeout-cancelled", XDMOD, "1004648", { state: "FAILED", cause: "PREEMPTED" }],
      ["26col-preempted-timeout-cancelled", XDMOD, "1003521", { cause: "EXIT_CODE", exitCode: 29 }],
      ["cancelled-by-uid", undefined, "89", { state: "CANCELLED", rawState: "CANCELLED by 2166" }],
      ["hetjob", undefined, "1853", { state: "SUCCEEDED", cpus: 3, name: "echo-0" }],
    ].map(([name, columns, id, expected]) => ({ name, columns, id, expected })),
  )("job $id in $name", ({ name, columns, id, expected }) => {
    expect(reports(rows(name, columns), id)).toMatchObject([expected]);
  });

  test("ranges of tasks are expanded", () => {
    const found = reports(rows("26col-array-ranges", XDMOD), "4103947");
    const indices = found.map(({ taskIndex }) => taskIndex).sort((a, b) => a - b);
    expect(indices).toEqual([1, 2, 3, 5, 9, 10, 11, 13, 16, 17, 18, 19, 20, 91, 100, 101, 102]);
    expect(`${found[0].memPerCpu} ${found[0].time}`).toBe("3000M 3d");
  });

  test("the peak is the largest of the steps", () => {
    const [oom] = reports(rows("32col-oom-in-step-only", SONAR), "973997");
    expect(`${oom.peakMemory} ${oom.mem}`).toBe("10108844K 10000M");
    const table = rows("caret-delimited-many-steps", REPORTSEFF, "^|^");
    const most = Math.max(...table.map(({ maxrss }) => Number.parseInt(maxrss, 10) || 0));
    expect(reports(table, "65638294")[0].peakMemory.bytes).toBe(most * 1024);
  });
});
