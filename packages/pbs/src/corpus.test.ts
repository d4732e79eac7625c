import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { parseJobSpec, pbs } from "./index.ts";
import { parseFull, parseXml } from "./records.ts";
import { toReport } from "./reports.ts";

const corpus = sharedPath("corpus");
const text = (path) => readFileSync(`${corpus}/${path}`, "utf8");
const reportsIn = (parse, file, flavour) =>
  parse(text(`pbs/${file}`)).records.map((record) => toReport(record, { flavour, hasHistory: true }));

describe.skipIf(!corpus)("other sites' files", () => {
  it.each([
    ["qstat-f-pbspro-gadi.txt", "pro", "RQQ"],
    ["qstat-f-pbspro-mixed-states.txt", "pro", "QQRQRQ"],
    // In spite of its name, this is from Torque.
    ["qstat-f-pbspro-raw-newlines.txt", "torque", /^QRR[SFCT]QQQQQ[SFCT]$/],
  ])("reads every job in %s", (file, flavour, initials) => {
    const reports = reportsIn(parseFull, file, flavour);
    expect(reports.map(({ state }) => state[0]).join("")).toMatch(initials);
    for (const report of reports) expect(report.submittedAt).toBeInstanceOf(Date);
  });

  it("reads indented XML", () => {
    const reports = reportsIn(parseXml, "qstat-x-torque.xml", "torque");
    expect(reports).toHaveLength(text("pbs/qstat-x-torque.xml").match(/<Job_Id>/g).length);
    expect(JSON.parse(JSON.stringify(reports[0]))).toMatchObject({
      nodes: 2,
      cpus: 24,
      memPerCpu: "3G",
      time: "2d2h",
    });
  });

  it("reads PBS scripts and no others, and names the line of a template's blank", () => {
    for (const file of readdirSync(`${corpus}/scripts`)) {
      const script = text(`scripts/${file}`);
      if (!/^(pbspro|torque)/.test(file)) {
        expect(pbs.readDirectives(script), file).toBeNull();
        continue;
      }
      const blank = script.split("\n").findIndex((line) => /^#PBS.*</.test(line));
      if (blank >= 0) expect(() => pbs.readDirectives(script, file)).toThrow(`${file}:${blank + 1}: <`);
      const { settings } = pbs.readDirectives(script.replace(/<\w+>/g, "2"));
      const options = { flavour: file.startsWith("torque") ? "torque" : "pro" };
      const again = pbs.render(parseJobSpec({ ...settings, cmd: ["true"] }), { options }).script;
      expect(pbs.readDirectives(again).settings, file).toEqual({ ...settings, inheritEnv: true });
    }
  });
});
