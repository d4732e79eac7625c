// What users stored with a release must open whole in every later one. Never edit or remove an archive.
import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import Database from "libsql";
import { describe, test } from "vitest";
import { environmentAt, filesIn, unpack } from "./place.mjs";

const ARCHIVES = readdirSync(import.meta.dirname).filter((name) => name.endsWith(".tar.gz"));

function open(archive, { onTestFinished }) {
  const folder = unpack(join(import.meta.dirname, archive));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  const run = (...args) =>
    execa(process.execPath, [`${folder}/install/dist/hpc.js`, "--json", ...args], {
      ...{ cwd: folder, env: environmentAt(folder), extendEnv: false, reject: false },
    });
  async function hpc(...args) {
    const { stdout, stderr } = await run(...args);
    if (!stdout) throw new Error(`hpc ${args.join(" ")}: ${stderr}`);
    return JSON.parse(stdout);
  }
  const readings = JSON.parse(readFileSync(`${folder}/readings.json`, "utf8"));
  const named = (name) => readings[0].printed.find((job) => job.name === name || job.key === name);
  return { folder, run, hpc, readings, named };
}

/** Later versions may add settings, and the Node in use is this machine's. */
function comparable(printed) {
  if (!printed.settings) return printed;
  const written = printed.settings.filter(({ source }) => source?.includes("config.yaml"));
  return Object.fromEntries(written.map(({ key, value }) => [key, value]));
}

describe.concurrent.for(ARCHIVES)("%s", { timeout: 300_000 }, (archive) => {
  test("reads as it did, and again from the job folders alone", async (context) => {
    const { folder, hpc, readings } = open(archive, context);
    for (const { args, printed } of readings)
      context.expect(comparable(await hpc(...args)), args.join(" ")).toMatchObject(comparable(printed));
    for (const suffix of ["", "-wal", "-shm"]) rmSync(`${folder}/home/index.db${suffix}`, { force: true });
    context.expect(await hpc("list", "--all")).toMatchObject(readings[0].printed);
  });

  test("its work goes on", async (context) => {
    const { expect } = context;
    const { folder, hpc, named } = open(archive, context);
    const again = await hpc("submit", "--key", "seed-42", "--metadata", "seed=42", "--", "echo", "keyed");
    expect(again.id).toBe(named("seed-42").id);
    const steps = await hpc("flow", "run", "flow.yaml", "--run-dir", "run", "--dry-run");
    expect(steps.map(({ action }) => action)).toEqual(["cached", "cached", "cached"]);

    writeFileSync(`${folder}/mended`, "");
    await hpc("retry", named("array").id);
    await hpc("release", named("held").id);
    expect(await hpc("wait", named("array").id, named("held").id)).toMatchObject([
      { state: "SUCCEEDED", attempts: [{ tasks: { total: 3 } }, { tasks: { total: 1 } }] },
      { state: "SUCCEEDED", attempt: 1 },
    ]);
  });
});

test("data of a newer format is refused untouched", { timeout: 300_000 }, async (context) => {
  const { folder, run, readings, named } = open(ARCHIVES[0], context);
  const runRecord = filesIn(`${folder}/run`).find((path) => path.endsWith("/run.json"));
  const inJson = (path) =>
    writeFileSync(path, readFileSync(path, "utf8").replace(/"format": ?\d+/, '"format":999'));
  const { jobDir, id } = named("array");
  const cases = [
    [jobDir, ["retry", id], () => inJson(`${jobDir}/job.json`)],
    [`${folder}/run`, ["flow", "run", "flow.yaml", "--run-dir", "run"], () => inJson(runRecord)],
    [
      `${folder}/snapshot`,
      ["nodes", "--source", "snapshot"],
      () => inJson(`${folder}/snapshot/hpc-snapshot.json`),
    ],
    [`${folder}/snapshot`, ["snapshot", "snapshot"], () => {}],
    [
      `${folder}/home/replay`,
      readings.at(-1).args,
      () => {
        for (const path of filesIn(`${folder}/home/replay`))
          renameSync(path, path.replace(/\.v\d+\./, ".v999."));
      },
    ],
    [`${folder}/home/jobs`, ["submit", "--", "true"], () => setIndexFormat(`${folder}/home/index.db`, 999)],
  ];
  const contentsOf = (place) => filesIn(place).map((path) => [path, readFileSync(path, "latin1")]);
  for (const [place, args, upgrade] of cases) {
    upgrade();
    const before = contentsOf(place);
    const { exitCode, stderr } = await run(...args);
    context
      .expect([exitCode > 0, stderr], args.join(" "))
      .toEqual([true, context.expect.stringContaining("Upgrade hpc")]);
    context.expect(contentsOf(place), args.join(" ")).toEqual(before);
  }
});

function setIndexFormat(path, version) {
  const database = new Database(path);
  database.exec(`PRAGMA user_version = ${version}`);
  database.close();
}
