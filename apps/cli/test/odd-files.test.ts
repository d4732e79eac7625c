import { spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { convertScript } from "@hpc/client/convert";
import { createRegistry, parseJobSpec } from "@hpc/core";
import { oar } from "@hpc/oar";
import { pbs } from "@hpc/pbs";
import { slurm } from "@hpc/slurm";
import { buildSync } from "esbuild";
import { describe, expect, inject, test } from "vitest";
import { pasteWarnings } from "../../../packages/client/src/pasted.ts";
import { checkArguments } from "../src/input/encoding.ts";
import { READERS } from "./readers.ts";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(inject("scratchRoot"), "odd-"));

async function read(kind, content) {
  const path = join(folder, "f.yaml");
  writeFileSync(path, content);
  return JSON.stringify(await READERS[kind](path));
}

const SAMPLES = [
  ["job", "name: café\nshell: |\n  a\n  b\nmem: 4G\ntime: 2h\n"],
  ["job", '{\n"name": "café",\n"cmd": ["a"],\n"mem": "4G"\n}\n'],
  ["workflow", "description: café\nsteps:\n  a: { shell: x, mem: 4G }\n"],
  ["config", "# café\nprofiles:\n  a:\n    defaults: { mem: 4G }\n"],
  ["preset", "name: café\nscheduler: slurm\nlimits: { max_time: 2h }\n"],
  ["inputs", "café 1\nb\n"],
];

const SAVINGS = {
  "a byte-order mark": (text) => `\uFEFF${text}`,
  "UTF-16 and CRLF": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(text, "utf16le").swap16(),
  "lone CRs": (text) => text.replaceAll("\n", "\r"),
  "no final newline": (text) => text.trimEnd(),
  "blank lines": (text) => `\n \n${text}\n\n`,
  "tabs after colons": (text) => text.replaceAll(": ", ":\t"),
  "other letter case in units": (text) => text.replace("4G", "4gb").replace("2h", "2H"),
};

describe.each(SAMPLES)("%s %#", (kind, text) => {
  test.each(Object.keys(SAVINGS))("reads the same with %s", async (how) => {
    expect(await read(kind, SAVINGS[how](text))).toBe(await read(kind, text));
  });

  test("is refused in a legacy code page", async () => {
    await expect(read(kind, Buffer.from(text, "latin1"))).rejects.toThrow(/f.yaml:[12]: .*not valid UTF-8/);
  });
});

test.each([
  ["job", "array: 0–9", "typographic dash"],
  ["job", "time: 1–12:00:00", "typographic dash"],
  ["job", "partition: gpu–long", "typographic dash"],
  ["job", "mem–per–cpu: 1G", "typographic dash"],
  ["job", 'mem: "4G\u200b"', "invisible character"],
  ["job", 'cpus: "“4”"', "typographic quote"],
  ["job", "env: { A\u00a0B: 1 }", "no-break space"],
  ["workflow", "steps: { a: { shell: x, qos: a‑b } }", "typographic dash"],
  ["config", "profiles: { a: { defaults: { account: def–me } } }", "typographic dash"],
  ["preset", "limits: { max_time: 1–00:00:00 }", "typographic dash"],
])("the %s line %j is refused for its %s", async (kind, line, cause) => {
  await expect(read(kind, `# one\n${line}`)).rejects.toThrow(new RegExp(`f.yaml:2: .*${cause}`));
});

test("the user's own text is kept, and a whole number may end in .0", async () => {
  const job = { name: "l’été – 2", cmd: ["echo", "“a”", "–b"], env: { A: "1\u00a0000" } };
  expect(JSON.parse(await read("job", JSON.stringify(job).replace("{", '{"cpus": 8.0,')))).toEqual({
    ...job,
    cpus: 8,
  });
});

test.each(["–json", "—mem=4G", "-–mem", "--mem–per-cpu", "--mem\u00a04G", "\u00a0--wait", "—"])(
  "%j is refused as a flag, and kept as a value or a command's word",
  (word) => {
    expect(() => checkArguments(["run", word])).toThrow(/^argument 2: .*(typographic dash|no-break space)/);
    checkArguments(["run", `--name=${word}`, "--name", "– a – b", "2020–21.yaml", "--", word]);
  },
);

const registry = createRegistry([{ name: "some", schedulers: [slurm, pbs, oar] }]);
const convert = async (lines) =>
  (await convertScript(`#!/bin/bash\n${lines}\n`, { registry, to: "json", fileName: "f" })).text;

test.each([
  ["#SBATCH –mem=4G", "typographic dash"],
  ["#SBATCH --job–name=a", "typographic dash"],
  ["#SBATCH --array=0–9", "typographic dash"],
  ["#SBATCH --job-name=“a”", "typographic quote"],
  ['#SBATCH --job-name="a”', "typographic quote"],
  ["#SBATCH -J a\u00a0", "no-break space"],
  ["#PBS -N a\u200b", "invisible character"],
  ["#OAR\u00a0-q long", "no-break space"],
])("the directive %j is refused for its %s", async (line, cause) => {
  await expect(convert(`# “prose” –too\n${line}`)).rejects.toThrow(new RegExp(`^f:3: .*${cause}`));
});

test("a directive's quoted text and comment are its writer's, and a harmless space is no fault", async () => {
  expect(await convert('#SBATCH -J "“a” –b" # –c\ntrue\n#SBATCH –late')).toContain('"name": "“a” –b"');
  expect(await convert("#PBS\u00a0-q long")).toContain('"partition": "long"');
});

test.each([
  [{ cmd: ["a", "—lr"] }, [/^cmd: "—lr" has a typographic dash/]],
  [{ shell: "a\nb “$X”" }, [/^shell, line 2: .* typographic quote/]],
  [{ shell: "a", setup: ["module\u00a0load x"] }, [/^setup: .* no-break space/]],
  [{ script: "#!/bin/sh\nls –l\n" }, [/^f:2: .* typographic dash/]],
  [{ script: "#!/usr/bin/env python\nx = 1 –y\n" }, []],
  [{ shell: "echo 'a –b' it’s – \"“c”\" # –d", args: ["e –f", "2020–21"] }, []],
])("%j is passed on with the warnings %s", (job, warnings) => {
  expect(pasteWarnings(parseJobSpec(job), "f")).toEqual(warnings.map((each) => expect.stringMatching(each)));
});

test("past each limit comes a refusal, within 200M of heap and a minute of CPU time for all", () => {
  buildSync({
    entryPoints: [here("past-limits.ts")],
    outfile: join(folder, "past-limits.mjs"),
    tsconfig: here("../../../tsconfig.json"),
    bundle: true,
    platform: "node",
    format: "esm",
    external: ["libsql"],
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
  const capped = 'ulimit -t 60; exec "$0" --max-old-space-size=200 past-limits.mjs </dev/zero';
  const child = spawnSync("bash", ["-c", capped, process.execPath], {
    cwd: folder,
    encoding: "utf8",
    timeout: 280_000,
  });
  expect(child.status, `${child.stdout.slice(-300)}${child.stderr}`).toBe(0);
  const cases = child.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(cases.length).toBeGreaterThan(80);
  for (const { name, outcome, expected } of cases)
    expect.soft(outcome, name).toEqual(expect.stringMatching(expected));
}, 300_000);
