import { execFileSync, spawnSync } from "node:child_process";
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import type { TestContext } from "vitest";
import { LAB_USER } from "../../../tools/testing/lab-user.ts";
import { createScratch } from "./harness.ts";

const HIDDEN = /^(node|python|perl|sbatch$)/;

/** While the file `stall` exists, a job is accepted and the answer is kept back. */
const SBATCH = `#!/bin/sh
[ -e "$HOME/stall" ] || exec /usr/bin/sbatch "$@"
rm "$HOME/stall"; /usr/bin/sbatch "$@" >"$HOME/accepted"; exec sleep 600
`;

/**
 * A laptop whose profile `far` reaches the lab over a connection of its own. There the user has a scratch home,
 * a noisy login, and a PATH without Node.
 */
export function createLaptop(context: TestContext) {
  const config = process.env.LAB_SSH_CONFIG as string;
  // Not under TMPDIR, which may be private to root.
  const home = mkdtempSync("/tmp/hpc-far-");
  const far = (name: string) => join(home, name);
  mkdirSync(far("bin"));
  for (const name of readdirSync("/usr/bin").filter((each) => !HIDDEN.test(each)))
    symlinkSync(`/usr/bin/${name}`, far(`bin/${name}`));
  writeFileSync(far("bin/sbatch"), SBATCH, { mode: 0o755 });
  writeFileSync(
    far(".bash_profile"),
    `echo "Welcome to Big3"; echo 4242; echo "Quota: 97%" >&2; PATH=${far("bin")}\n`,
  );
  chmodSync(home, 0o755);
  execFileSync("chown", [LAB_USER, home]);

  const read = (name: string) => readFileSync(join(scratch.folder, name), "utf8").split("\n").filter(Boolean);
  const socket = () => /ControlPath="([^"]+)"/.exec(read("calls").join())?.[1];
  const disconnect = () => void spawnSync("ssh", ["-F", config, "-S", `${socket()}`, "-O", "exit", "lab"]);
  // Registered first, so that it runs after the jobs have been cancelled.
  context.onTestFinished(() => {
    disconnect();
    if (socket()) rmSync(`${socket()}.pause`, { force: true });
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  const scratch = createScratch("", context);
  const { folder, write } = scratch;
  write("calls", "");
  write("sent", "");
  // The file `trouble` holds arguments with which a login fails.
  const wrapper = `#!/bin/bash
echo "$*" >>${folder}/calls
case " $* " in *" -G "* | *" -O "*) exec /usr/bin/ssh "$@" ;; esac
exec /usr/bin/ssh $(cat ${folder}/trouble 2>/dev/null) "$@" 'HOME=${home} exec bash -l' < <(exec tee -a ${folder}/sent 2>&-)
`;
  write("bin/ssh", wrapper, 0o755);
  // SendEnv makes these settings, and so the shared connection, this test's own.
  const sshArgs = ["-F", config, "-o", `SendEnv=${basename(home)}`];
  write("config.yaml", JSON.stringify({ profiles: { far: { host: "lab", ssh_args: sshArgs } } }));
  Object.assign(scratch.env, { PATH: `${folder}/bin:${process.env.PATH}` });
  return {
    ...scratch,
    far,
    sshArgs,
    disconnect,
    logins: () => read("calls").filter((call) => call.includes("ControlMaster=auto")).length,
    roundTrips: () => read("sent").filter((line) => line === "{ hpc_batch").length,
  };
}
