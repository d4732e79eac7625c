// Archives what a user of this version may have stored, with what each reading command then printed.
// Run it for each release that changes a format, with the lab's Slurm up: node tools/stored/make.mjs NAME
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { ROOT } from "../tasks/workspace.mjs";
import { environmentAt, ORIGIN } from "./place.mjs";

const CONFIG = `default_profile: laptop
profiles:
  laptop:
    scheduler: local
    defaults: { mem: 100M, time: 5m, env: { PROJECT: fixture } }
    retention: { folders: 36500d, records: 36500d }
  lab:
    scheduler: slurm
    defaults: { mem: 50M, time: 5m, partition: debug }
    retry: { max_attempts: 2 }
    polling: 20s
    notify: { url: $HOOK, on: [failed] }
monitor:
  replay: { record: true }
`;
// The working folder is part of a result's identity, so it must not be one that moves.
const WORKFLOW = `name: squares
steps:
  prepare: { cwd: /, shell: seq 3 >>"$HPC_OUTPUT" }
  square: { cwd: /, each: prepare, shell: echo $((HPC_ITEM * HPC_ITEM)) >>"$HPC_OUTPUT" }
  gather: { cwd: /, gather: square, outputs: [all], shell: cp "$HPC_INPUT" "$HPC_RUN_DIR/all" }
`;

const [name] = process.argv.slice(2);
if (!name) throw new Error("Name the archive, like home-2.");
const lab = parseEnv(execFileSync(join(ROOT, "tools/lab/lab"), ["env"], { encoding: "utf8" }));
const env = { ...environmentAt(ORIGIN), SLURM_CONF: lab.SLURM_CONF };
const command = [process.execPath, `${ORIGIN}/install/dist/hpc.js`];

mkdirSync(ORIGIN);
// Jobs record where hpc is installed.
cpSync(join(ROOT, "apps/cli/dist"), `${ORIGIN}/install/dist`, { recursive: true });
cpSync(join(ROOT, "apps/cli/package.json"), `${ORIGIN}/install/package.json`);
symlinkSync(join(ROOT, "node_modules"), `${ORIGIN}/install/node_modules`);
for (const [file, text] of Object.entries({
  "config.yaml": CONFIG,
  "flow.yaml": WORKFLOW,
  inputs: "a b\né\n",
}))
  writeFileSync(`${ORIGIN}/${file}`, text);

const hog = "x=$(head -c 60000000 /dev/zero | tr '\\0' x); sleep 2";
const repaired = hpc(
  "run",
  "--name",
  "repaired",
  "--mem",
  "30M",
  "--on-oom",
  "bump_mem(20x)",
  "--shell",
  hog,
);
const keyed = hpc("run", "--key", "seed-42", "--metadata", "seed=42", "--", "echo", "keyed");
const array = hpc(
  "run",
  "--name",
  "array",
  "--array",
  "0-2",
  "--shell",
  "[ $HPC_TASK_ID != 1 ] || [ -e mended ]",
);
const map = hpc("map", "--wait", "--pack", "2", "--inputs", "inputs", "--", "echo", "{}");
const cancelled = hpc("submit", "--name", "cancelled", "--", "sleep", "600");
hpc("cancel", cancelled.id);
const onSlurm = hpc(
  "run",
  "--profile",
  "lab",
  "--name",
  "on-slurm",
  "--shell",
  "echo from Slurm; [ $HPC_ATTEMPT = 2 ]",
);
hpc("data", "add", "inputs", `${ORIGIN}/inputs`);
hpc("flow", "run", "flow.yaml", "--run-dir", "run", "--wait");
hpc("snapshot", "snapshot", "--profile", "lab");
const blocker = hpc("submit", "--name", "blocker", "--shell", "until [ -e go ]; do sleep 0.1; done");
const held = hpc("submit", "--name", "held", "--after-success", blocker.id, "--", "echo", "released");
hpc("hold", held.id);
writeFileSync(`${ORIGIN}/go`, "");
hpc("wait", blocker.id);
// The monitor records only on a terminal.
spawnSync("script", ["-qc", `timeout --foreground 8 ${command.join(" ")} monitor`, "/dev/null"], {
  env,
  stdio: "ignore",
});
const [frame = ""] = readdirSync(`${ORIGIN}/home/replay`, { recursive: true, encoding: "utf8" }).filter(
  (each) => each.endsWith(".gz"),
);
const recordedAt = new Date(Number(/(\d+)\.v/.exec(frame)?.[1]) + 1000)
  .toISOString()
  .replace(/[-:]|\..*/g, "");

const readings = [
  ["list", "--all"],
  ["status", ...[repaired, keyed, array, map, cancelled, onSlurm, held].map(({ id }) => id)],
  ["logs", onSlurm.id, "--attempt", "1"],
  ["logs", map.id],
  ["config", "show", "--profile", "lab"],
  ["data", "list"],
  ["flow", "runs"],
  ["flow", "status", "run"],
  ["nodes", "--source", "snapshot"],
  ["monitor", "--replay", recordedAt],
].map((args) => ({ args, printed: hpc(...args) }));
writeFileSync(`${ORIGIN}/readings.json`, JSON.stringify(readings, null, 1));

const tar = ["--exclude=./install", "--exclude=./home/polls", "--owner=0", "--group=0", "-C", ORIGIN, "."];
execFileSync("tar", ["-czf", join(ROOT, `tools/stored/${name}.tar.gz`), ...tar]);
spawnSync(command[0] ?? "", [...command.slice(1), "cancel", held.id], { env });
rmSync(ORIGIN, { recursive: true, maxRetries: 5 });

/** @param {string[]} args */
function hpc(...args) {
  const { stdout, stderr } = spawnSync(command[0] ?? "", [...command.slice(1), "--json", ...args], {
    cwd: ORIGIN,
    env,
    encoding: "utf8",
  });
  if (!stdout) throw new Error(`hpc ${args.join(" ")} printed nothing in ${ORIGIN}:\n${stderr}`);
  return JSON.parse(stdout);
}
