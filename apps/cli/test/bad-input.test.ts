import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { createScratch, HPC } from "./harness.ts";

function expectRefusal(hpc, outcome, message) {
  expect(outcome).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  expect(outcome.stderr).toMatch(/^hpc: .*\n( {5}.*\n){0,2}$/);
  expect(existsSync(hpc.home)).toBe(false);
}

test.each([
  ["submit --time 90 -- true", /--time: "90" has no unit.*90m/],
  ["submit --mem 1G --mem-per-cpu 1G -- true", /--mem-per-cpu: cannot be given together with mem/],
  ["submit --on-oom bump_men(2x) -- true", /--on-oom: .*bump_mem/],
  ["submit --env A -- true", /--env: .*NAME=VALUE/],
  ["submit --backoff-max 5 -- true", /--backoff-max: "5" has no unit/],
  ["submit --memory 1G -- true", /unknown option '--memory'/],
  ["watch jobs --all --notfy=http://127.0.0.1/secret", /unknown option '--notfy'/],
  ["submit --scheduler slrum -- true", /--scheduler: .*Did you mean slurm/],
  ["submit –mem 1G -- true", /typographic dash/],
  ["run python train.py", /go after --, like: -- python train.py/],
  ["run missing.yaml", /missing.yaml: there is no such file/],
  ["run", /nothing to run/],
  ["wait x --until runing", /--until: .*Did you mean RUNNING/],
  ["logs x --tail many", /--tail: "many"/],
  ["map -- echo {}", /--inputs/],
  ["lsit", /unknown command 'lsit'. Did you mean list/],
])("hpc %s", async (line, message) => {
  const hpc = createScratch();
  expectRefusal(hpc, await hpc.run(line.split(" ")), message);
});

test.each([
  ["cmd: [true]\n\n\ntime: 90", /job.yaml:4: time: "90" has no unit/],
  ["cmd: [true]\nmemory: 1G", /job.yaml:2: memory: .*Did you mean mem/],
  ["cmd: [true]\non_oom:\n  - resubmit\n  - bump_mem(2", /job.yaml:4: on_oom\[1\]: /],
  ["cmd: [true]\nretry:\n  max_attempts: 0", /job.yaml:3: retry.max_attempts: /],
  ["name: a\nscript: missing.sh", /job.yaml:2: script: /],
  [Buffer.from("cmd: [true]\nname: café", "latin1"), /job.yaml:2: .*not valid UTF-8/],
  ["", /job.yaml: is empty/],
])("a wrong job file is refused with its line (%#)", async (content, message) => {
  const hpc = createScratch();
  hpc.write("job.yaml", content);
  expectRefusal(hpc, await hpc.run(["submit", "job.yaml"]), message);
});

test("a wrong default is traced to its variable or its line of the config", async () => {
  const hpc = createScratch();
  expectRefusal(hpc, await hpc.run(["submit", "--", "true"], { env: { HPC_TIME: "90" } }), /HPC_TIME: "90"/);
  hpc.write("config.yaml", "default_profile: a\nprofiles:\n  a:\n    defaults:\n      on_oom: [grow]\n");
  expectRefusal(
    hpc,
    await hpc.run(["submit", "--", "true"]),
    /config.yaml:5: profiles.a.defaults.on_oom\[0\]: /,
  );
});

test("an unknown id is bad input", async () => {
  const outcome = await createScratch().run(["status", "nosuchjob"]);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("nosuchjob") });
});

test("an argument that is not UTF-8 is refused, not mangled", () => {
  const hpc = createScratch();
  const script = String.raw`exec "$@" submit -- echo "$(printf 'caf\351')"`;
  const options = { env: hpc.env, encoding: "utf8" };
  const { status, stdout, stderr } = spawnSync("sh", ["-c", script, "sh", process.execPath, HPC], options);
  expectRefusal(hpc, { status, stdout, stderr }, /argument 4: .*not valid UTF-8/);
});
