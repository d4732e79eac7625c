import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "@hpc/client";
import { execa } from "execa";
import { expect, inject, test } from "vitest";
import { HPC } from "../../test/harness.ts";
import { builtinRegistry } from "../registry.ts";
import { answer } from "./shells.ts";

test.each([
  ["hpc sta", "words status"],
  ["hpc --profile run wat", "words watch"],
  ["hpc watch ", "words jobs resources cluster"],
  ["hpc help config s", "words show"],
  ["hpc watch resources --min", "words --min-gpus --min-cpus --min-mem"],
  ["hpc run --shell 'echo --' --mem", "words --mem --mem-per-cpu"],
  ["hpc run --mem ", "words"],
  ["hpc run --scheduler l", "words lsf local"],
  ["hpc convert a.sh --to=y", "words yaml"],
  ["hpc render --cluster mi", "words mila"],
  ['hpc run --on-oom "bump_mem(2x, max=1G)" ', "files"],
  ["hpc run job.yaml -- ls --", "files"],
  ["hpc convert a.sh ", "words"],
  ["hpc queue --source ", "folders"],
  ["hpc nonsense --nonsense=", "words"],
])("%s", async (line, expected) => {
  expect((await answer("bash", line)).join(" ")).toBe(expected);
});

test("job ids come from the index, which completion never makes, with names made printable", async () => {
  expect(await answer("zsh", "hpc status ")).toEqual(["words"]);
  expect(existsSync(process.env.HPC_HOME)).toBe(false);

  const client = createClient({ registry: builtinRegistry, scheduler: "local" });
  const job = await client.submit({ name: "a\u202eb", cmd: ["true"] });
  await job.wait();
  await client.close();
  expect(await answer("zsh", "hpc wait other ")).toEqual(["words", `${job.id}:a\\u202eb, SUCCEEDED`]);
});

const SHELLS = {
  bash: [["--norc"], `PS1='> '; eval "$(hpc completion bash)"`],
  zsh: [["-f"], `PS1='> '; autoload compinit; compinit -uD; eval "$(hpc completion zsh)"`],
  fish: [
    ["--no-config", "--private"],
    "function fish_prompt; echo '> '; end; set fish_autosuggestion_enabled 0; hpc completion fish | source",
  ],
};

const TYPED = {
  "hpc flow run --force-s": "hpc flow run --force-step",
  "hpc run --scheduler=slu": "hpc run --scheduler=slurm",
  "hpc submit my": "hpc submit my\\ job.yaml",
  "hpc nodes --source=m": "hpc nodes --source=monday/",
};

for (const [shell, [args, setUp]] of Object.entries(SHELLS)) {
  const isMissing = Boolean(spawnSync(shell, ["--version"]).error ?? spawnSync("tmux", ["-V"]).error);
  test.skipIf(isMissing && !process.env.HPC_REQUIRE_LIVE).concurrent(`Tab in ${shell}`, async (context) => {
    const cwd = mkdtempSync(join(inject("scratchRoot"), "tab-"));
    for (const name of ["bin", "monday"]) mkdirSync(join(cwd, name));
    symlinkSync(HPC, join(cwd, "bin/hpc"));
    writeFileSync(join(cwd, "my job.yaml"), "");
    // Fish reads every manual page unless it finds this folder.
    mkdirSync(join(cwd, ".local/share/fish/generated_completions"), { recursive: true });
    const env = { HOME: cwd, PATH: `${cwd}/bin:${process.env.PATH}`, LANG: "C.UTF-8" };
    const tmux = async (...words) =>
      (await execa("tmux", ["-S", "tmux", "-f", "/dev/null", ...words], { cwd, env, extendEnv: false }))
        .stdout;
    const screen = () => context.expect.poll(async () => (await tmux("capture-pane", "-p")).trimEnd());

    await tmux("new-session", "-d", "-x", "200", shell, ...args);
    context.onTestFinished(() => tmux("kill-server"));
    await screen().not.toBe("");
    await tmux("send-keys", `${setUp}; echo ready-now | tr - ' '`, "Enter");
    await screen().toMatch(/ready now\n+>$/);
    for (const [typed, completed] of Object.entries(TYPED)) {
      await tmux("send-keys", "C-u", typed, "Tab");
      await screen().toSatisfy((text) => text.endsWith(`> ${completed}`), completed);
    }
  });
}
